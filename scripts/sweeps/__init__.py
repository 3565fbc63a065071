"""Sweeps outside the paper. Each file here is one, and is a target of the workflow by its name.

A sweep defines:

- ``jobs(seeds) -> list[Row]``: flat mappings that JSON can hold. The key ``files`` lists the
  measured files that a job reads with ``harness.measured.locate``; without them it is skipped.
- ``run(job) -> Row | list[Row]``: the measurements, which are added to the job's own values. A
  cell may be an array.
- ``tables(rows: DataFrame) -> dict[str, str]``: Markdown, by the name of its marks in the docs.
- ``figures(rows: DataFrame) -> dict[str, Figure]``, if it has any: by their file names.
"""

from pathlib import Path

SWEEPS = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))
