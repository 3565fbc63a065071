"""The measured files that sweeps read: where each is kept, and where it can be fetched."""

import os
from pathlib import Path
from typing import NamedTuple

from uvtomo.errors import InputError

ROOT = Path(__file__).resolve().parents[2]
DOWNLOADS_VARIABLE = "UVTOMO_DOWNLOADS"  # How the workflow passes its key `downloads` to jobs.


class Public(NamedTuple):
    """A whole file of a GitHub repository, at one commit."""

    repository: str
    commit: str
    path: str
    sha256: str

    def url(self, mirror: str) -> str:
        """Return its address on a server of raw files."""
        return f"{mirror.rstrip('/')}/{self.repository}/{self.commit}/{self.path}"


# A file that is not listed here can only come from the local folder.
PUBLIC = {
    "scans/wood.tif": Public(
        "neutronimaging/imagingsuite",
        "96eb8d6b",
        "core/algorithms/UnitTests/data/woodsino_0100.tif",
        "c024f27d73f634abf19494e8642f4d81d639084b0ebfc0b5a6180cd665519b36",
    ),
    "scans/rods.tif": Public(
        "nghia-vo/sarepy",
        "1d3e6770",
        "data/sinogram_360_neutron_image.tif",
        "22f6b1efa88c32f7b346a76a7b8e72e96b530a9ae8a946c287d4ba08eb7b2377",
    ),
    "scans/cylinder.tiff": Public(
        "dmici/NeuTomPy-toolbox",
        "10adf516",
        "examples/scripts/data/sinogram.tiff",
        "d33173cd8499bf67ded47c6ae79fbabf2115accd6c3a8f3b75b016e63f2844e5",
    ),
    "scans/tooth.h5": Public(
        "tomopy/tomopy",
        "2c94ed18",
        "source/tomopy/data/tooth.h5",
        "ab1d9bd073b7fb1beae4defa991c2a2626605c5cf1f4be0d0203656bc47b6489",
    ),
    "scans/dendrite.mat": Public(
        "dkazanc/ToMoBAR",
        "4243fe27",
        "data/RealDataDend.mat",
        "915e342afd19a596e78976a372b12cf026b3d952e832219b5fabbf9ab1eb743a",
    ),
    "scans/pet.mat": Public(
        "JeffFessler/MIRTdata",
        "a494440f",
        "pet_trans_2d_sino/phan_trans.mat",
        "eb147ccadc47b9c48fe9ae54f4ce53431c5e74da808649242f6ac0641e6d854c",
    ),
    "scans/pet_blank.mat": Public(
        "JeffFessler/MIRTdata",
        "a494440f",
        "pet_trans_2d_sino/phan_blank.mat",
        "8bc976ece11b3941ef7f68fb3e15dcadd3ebd39e3591744c5ba74172999dda36",
    ),
    "scans/walnut.png": Public(
        "kbredies/gratopy",
        "2429d104",
        "tests/walnut_sinogram.png",
        "e97b3567bdc7d382866fb8a9c29784d45fc2a54f21d93f09916b6f3750c23435",
    ),
    "scans/holes.mat": Public(
        "TomographicImaging/CIL-HTC2022-Algo2",
        "64d42de0",
        "test_data/htc2022_ta_sparse_example.mat",
        "ba08ee9e9c09a89a0b95180e9816d070a157f3089a67e03ce7759854edd4a402",
    ),
}


def local_folder() -> Path:
    """Return the folder of measured files that a user may have; it is never written to."""
    return Path(os.environ.get("UVTOMO_DATA", ROOT.parent / "shared" / "data"))


def download_folder(downloads: str | None = None) -> Path:
    """Return the folder that fetched files go to."""
    return Path(
        downloads or os.environ.get(DOWNLOADS_VARIABLE, ROOT / "data"), "measured"
    ).expanduser()


def find(name: str, downloads: str | None = None) -> Path | None:
    """Look in the local folder, and then among the downloads."""
    places = (local_folder() / name, download_folder(downloads) / name)
    return next((path for path in places if path.exists()), None)


def locate(name: str) -> Path:
    """Return the path of a file that must be there."""
    if path := find(name):
        return path
    raise InputError(f"{name} is not in {local_folder()}; set UVTOMO_DATA to its folder")
