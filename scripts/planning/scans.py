"""List the scans of a batch."""

from pathlib import Path

from uvtomo.errors import InputError

NOTES = (".md", ".json", ".log", ".pdf", ".tlt", ".rawtlt", ".yaml")


def find_scans(folder: Path, results: Path) -> dict[str, Path]:
    """Take each file or subfolder as a scan, bar hidden ones, notes and the results themselves."""
    if results.resolve() == folder.resolve() or folder.resolve().is_relative_to(
        (results / "scans").resolve()
    ):
        raise InputError(f"scans: the outputs would go into {folder}; choose other `results`")
    scans = {
        path.name: path
        for path in sorted(folder.iterdir())
        if not path.name.startswith(".")
        and path.suffix.lower() not in NOTES
        and not results.resolve().is_relative_to(path.resolve())
    }
    if not scans:
        raise InputError(f"scans: {folder} holds no scans")
    for path in scans.values():
        if {"{", "}"} & set(str(path)):
            raise InputError(f"scans: Snakemake cannot take a path with braces; rename {path}")
    return scans
