"""The jobs of the speed and scale benchmarks. Each runs in its own process and prints JSON.

python -m benchmarks.speed_jobs make FOLDER IMAGE WIDTH VIEWS uneven|even
python -m benchmarks.speed_jobs time FOLDER JOB
python -m benchmarks.speed_jobs score FOLDER OUTPUT
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import uvtomo
from uvtomo import scoring
from uvtomo.arrays import FloatArray, blocks, disc_mask
from uvtomo.io.stored import read_output

NOISE = 0.05
PATIENCE_S = 3.0  # A job is repeated, up to five times, until it has used this much time.


def make(folder: Path, source: str, width: int, count: int, spacing: str) -> dict[str, float]:
    """Write the truth, the angles and the noisy views, a block at a time."""
    from PIL import Image

    from uvtomo.io.images import load_image
    from uvtomo.simulation import simulate

    resized = Image.fromarray(load_image(source)).resize((width, width), Image.Resampling.HAMMING)
    truth = np.asarray(resized) * disc_mask(width)
    rng = np.random.default_rng(0)
    even = spacing == "even"
    angles_rad = np.linspace(0, np.pi, count) if even else rng.uniform(0, 2 * np.pi, count)
    folder.mkdir()
    np.save(folder / "truth.npy", truth)
    np.save(folder / "angles.npy", angles_rad)
    views = np.lib.format.open_memmap(folder / "views.npy", "w+", np.float32, (count, width))
    for block in blocks(count, 50_000):
        views[block] = simulate(truth, angles_rad[block], NOISE, rng).sinogram
    return {"input_mb": views.nbytes / 1e6}


def skimage_radon(image: FloatArray, angles_rad: FloatArray) -> FloatArray:
    from skimage.transform import radon

    return radon(image, np.degrees(angles_rad)).T


def skimage_fbp(views: FloatArray, angles_rad: FloatArray, smooth: bool) -> FloatArray:
    from skimage.transform import iradon

    return iradon(views.T, np.degrees(angles_rad), filter_name="hann" if smooth else "ramp")


def astra_fbp(views: FloatArray, angles_rad: FloatArray, smooth: bool) -> FloatArray:
    import astra

    width = views.shape[1]
    odd = width | 1  # ASTRA's axis is at (width - 1) / 2, which is ours for an odd width.
    volume = astra.create_vol_geom(odd, odd)
    geometry = astra.create_proj_geom("parallel", 1.0, odd, angles_rad)
    settings = astra.astra_dict("FBP")
    settings["ProjectorId"] = astra.create_projector("linear", geometry, volume)
    padded = np.pad(views, ((0, 0), (0, odd - width)))
    settings["ProjectionDataId"] = astra.data2d.create("-sino", geometry, padded)
    settings["ReconstructionDataId"] = astra.data2d.create("-vol", volume)
    settings["FilterType"] = "hann" if smooth else "ram-lak"
    astra.algorithm.run(astra.algorithm.create(settings))
    image = astra.data2d.get(settings["ReconstructionDataId"])
    astra.clear()
    return image[:width, :width]


def algotom(views: FloatArray, angles_rad: FloatArray, smooth: bool, fourier: bool) -> FloatArray:
    from algotom.rec.reconstruction import dfi_reconstruction, fbp_reconstruction

    width = views.shape[1]
    padded = np.pad(views, ((0, 0), (0, (width | 1) - width)))  # Its axis is as ASTRA's.
    method = dfi_reconstruction if fourier else partial(fbp_reconstruction, gpu=False)
    window = "hann" if smooth else None
    image = method(padded, width // 2, angles_rad, filter_name=window, apply_log=False)
    return image[:width, :width]


PROJECTORS = {"uvtomo project": uvtomo.project, "scikit-image radon": skimage_radon}
PEERS: dict[str, Callable[..., FloatArray]] = {
    "scikit-image iradon": skimage_fbp,
    "ASTRA FBP": astra_fbp,
    "algotom FBP": partial(algotom, fourier=False),
    "algotom DFI": partial(algotom, fourier=True),
}


def measure(job: Callable[[], Any]) -> tuple[Any, dict[str, float]]:
    """Return the job's value, and the times of its fastest run."""
    runs: list[tuple[float, float]] = []
    while len(runs) < 5 and sum(wall_s for _, wall_s in runs) < PATIENCE_S:
        cpu_s, wall_s = time.process_time(), time.perf_counter()
        value = job()
        runs.append((time.process_time() - cpu_s, time.perf_counter() - wall_s))
    return value, {"cpu_s": min(run[0] for run in runs), "wall_s": min(run[1] for run in runs)}


def time_peer(name: str, views: FloatArray, angles_rad: FloatArray, truth: FloatArray) -> dict:
    """Give a peer every advantage: weights for uneven angles, its better filter, its best scale."""
    order = np.argsort(angles_rad % np.pi)
    gaps = np.diff(angles_rad[order] % np.pi, append=angles_rad[order[0]] % np.pi + np.pi)
    weighted = views.copy()
    if name != "algotom DFI":
        weighted[order] *= ((gaps + np.roll(gaps, 1)) / 2 / gaps.mean())[:, None]
    PEERS[name](views[:32, :32].copy(), np.linspace(0, np.pi, 32), True)  # Imports and compiles.
    results = []
    for smooth in (False, True):
        image, times = measure(partial(PEERS[name], weighted, angles_rad, smooth))
        image = image * disc_mask(len(truth))
        scale = np.vdot(image, truth) / np.vdot(image, image)
        results.append(times | {"error": scoring.relative_error(scale * image, truth)})
    return {key: min(result[key] for result in results) for key in results[0]}


def time_job(folder: Path, name: str) -> dict:
    """Time one job on the case in ``folder``, without imports or reading, and score it."""
    views, angles_rad, truth = (np.load(folder / f"{x}.npy") for x in ("views", "angles", "truth"))
    if name in PEERS:
        return time_peer(name, views, angles_rad, truth)
    if name in PROJECTORS:
        PROJECTORS[name](truth, angles_rad[:2])
        return measure(partial(PROJECTORS[name], truth, angles_rad))[1]
    known = angles_rad if name == "uvtomo, known angles" else None
    few = slice(None, None, max(1, len(views) // 100))
    uvtomo.reconstruct(views[few], angles_rad=angles_rad[few])
    result, times = measure(partial(uvtomo.reconstruct, views, angles_rad=known))
    error = scoring.score(result, image=truth, angles_rad=angles_rad).error
    return times | {"error": error, "trusted": result.trusted}


def score_output(folder: Path, output: Path) -> dict[str, float]:
    """Score what ``uvtomo reconstruct`` wrote."""
    truth, angles_rad = np.load(folder / "truth.npy"), np.load(folder / "angles.npy")
    score = scoring.score(read_output(output), image=truth, angles_rad=angles_rad)
    return {"error": score.error, "angle_error_deg": float(np.degrees(score.angle_error_rad))}


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["make", case, source, width, count, spacing]:
            print(json.dumps(make(Path(case), source, int(width), int(count), spacing)))
        case ["time", case, name]:
            print(json.dumps(time_job(Path(case), name)))
        case ["score", case, output]:
            print(json.dumps(score_output(Path(case), Path(output))))
        case _:
            sys.exit(__doc__)
