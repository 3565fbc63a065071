"""The ramp filter of filtered backprojection."""

import numpy as np
from scipy import fft

from uvtomo.arrays import FloatArray


def ramp_filter(length: int) -> FloatArray:
    """Give |ν| at ``rfftfreq(length)``, from its samples on the detector.

    This is equation 61 in chapter 3 of Kak and Slaney (1988). Sampled in frequency instead, the
    ramp gives ν = 0 no weight, and the image loses part of its mean.
    """
    lags = np.minimum(np.arange(length), length - np.arange(length))
    kernel = np.where(lags % 2 == 1, -1 / (np.pi * np.maximum(lags, 1)) ** 2, (lags == 0) / 4)
    return fft.rfft(kernel).real
