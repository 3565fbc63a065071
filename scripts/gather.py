"""Join the rows of many cases into one table that names its image."""

import sys

from scripts.store import load_json, load_rows, save_rows

IDENTITY = ("views", "kappa", "noise", "seed", "setting", "harmonics", "allowed")


def main(source_path: str, output: str, *tables: str) -> None:
    """A result that several inputs hold appears once."""
    source = load_json(source_path)
    rows = {
        tuple(row.get(column) or "" for column in IDENTITY): row
        for table in tables
        for row in load_rows(table)
    }
    rendering = {"rendering": source["rendering"]}
    save_rows(output, [{"image": source["image"]} | row | rendering for row in rows.values()])


if __name__ == "__main__":
    main(*sys.argv[1:])
