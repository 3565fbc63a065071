"""``reconstruct``: solve for the geometry, form the image, judge the result."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from numpy.typing import ArrayLike, NDArray
from threadpoolctl import threadpool_limits

from uvtomo.arrays import FloatArray
from uvtomo.fitting import fit_geometry
from uvtomo.imaging.form import Imaging
from uvtomo.imaging.volume import check_out, fill
from uvtomo.memory import reuse_freed_memory
from uvtomo.model.geometry import Geometry
from uvtomo.model.result import Result, assemble
from uvtomo.model.stack import ArrayStack, Stack
from uvtomo.options import Options
from uvtomo.verdict.judge import judge

Store: TypeAlias = Callable[[Iterator[FloatArray], Geometry], FloatArray]


def run(stack: Stack, options: Options, store: Store, announce: Callable[[str], object]) -> Result:
    """Reconstruct a stack. ``store`` takes the slices as they come, and returns the image."""
    reuse_freed_memory()
    # One BLAS thread keeps every sum in one order, whatever the number of cores.
    with threadpool_limits(1, "blas"):
        fitted = fit_geometry(stack, options, announce)
        bands, solution = fitted.bands, fitted.solution

        announce("Forming the image")
        imaging = Imaging(
            bands.stack, bands.problem.views, bands.rows, solution.geometry, solution.used,
            options.imager, options.nufft,
        )  # fmt: skip
        image = store(imaging.images(), solution.geometry)

        findings = judge(*fitted.as_solved)
    return assemble(
        bands.problem,
        solution,
        findings,
        image=image,
        method=options.method_name,
        imaging=imaging.name,
        image_steps=tuple(imaging.steps()),
        noise_std=imaging.noise_std,
        resolution_px=imaging.resolution_px,
    )


def reconstruct(
    sinogram: ArrayLike,
    *,
    method: str | Callable[..., ArrayLike] = "auto",
    distribution: Any = None,
    angles_rad: ArrayLike | None = None,
    initial_angles_rad: ArrayLike | None = None,
    initial_std_rad: float | None = None,
    ordered: bool = False,
    centre: float | None = None,
    shifts: bool = False,
    beam: str = "auto",
    source_to_axis: float | None = None,
    source_to_detector: float | None = None,
    pixel_size: float | None = None,
    imaging: str = "auto",
    seed: int = 0,
    nufft: str = "finufft",
    out: NDArray[Any] | None = None,
    progress: Callable[[str], object] | None = None,
) -> Result:
    """Reconstruct an image from its views, finding their angles if they are not given.

    Args:
        sinogram: Line integrals, (views, width) or (views, rows, width), in any order and of any
            height; it may be memory-mapped. The rows share their angles, and each gets an image.
        method: ``"auto"``; ``"paper"`` for algorithm RA of Shah et al.; or a function
            ``(views, rng) -> angles_rad``, which gets (views, width) in the input's units.
        distribution: ``"uniform"``, ``"vonmises:KAPPA[:MEAN_DEG]"``, ``"even:180"``,
            ``"even:360"``, a quantile function to radians, or an object with one as ``ppf``.
            ``"paper"`` needs it, and takes uniform if it is left out. ``"auto"`` imposes equal
            steps, and uses any other only to orient the result.
        angles_rad: Known angles. They are kept, and checked against the views.
        initial_angles_rad: Angles that are roughly right. They are refined in their own frame.
        initial_std_rad: How far off those are, rms. By default the views decide.
        ordered: Whether the rows are in the order of recording, turning one way at any speed.
            The angles then come out unwrapped.
        centre: The column of the rotation axis, counted from 0. By default it is estimated.
        shifts: Whether to estimate a shift for each view: across the axis, and in a stack along it.
        beam: ``"parallel"``, ``"fan"``, ``"cone"``, or ``"auto"``, which keeps a parallel beam
            unless distances are given or a fan fits clearly better.
        source_to_axis, source_to_detector, pixel_size: In any one unit. Without the distances,
            the opening of a fan or cone is estimated.
        imaging: ``"wiener"`` for dense views, ``"tv"`` for few views or an arc, ``"fbp"`` for the
            data unfiltered, or ``"auto"``, which chooses from the views.
        seed: The same input and seed give the same result.
        nufft: ``"finufft"`` or ``"pynufft"``, for the transform that forms the image.
        out: A float array of the image's shape, such as a memory map, to write the image into.
        progress: Called with the name of each stage as it starts.

    Raises:
        InputError: The input cannot be used. A doubtful result is returned, not raised: see
            ``Result.trusted``.
    """
    options = Options(
        method=method,
        distribution=distribution,
        angles_rad=angles_rad,
        initial_angles_rad=initial_angles_rad,
        initial_std_rad=initial_std_rad,
        ordered=ordered,
        beam=beam,
        source_to_axis=source_to_axis,
        source_to_detector=source_to_detector,
        pixel_size=pixel_size,
        centre=centre,
        shifts=shifts,
        imaging=imaging,
        seed=seed,
        nufft=nufft,
    )
    stack = ArrayStack(sinogram)
    _, rows, width = stack.shape
    out = check_out(out, (width, width) if stack.is_flat else (rows, width, width))
    return run(
        stack, options, lambda images, _: fill(out, images), progress or (lambda stage: None)
    )
