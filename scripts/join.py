"""Put tables one under another."""

from scripts.arguments import call
from scripts.store import load_rows, save_rows


def main(tables: list[str], output: str) -> None:
    """Cells are copied as text."""
    save_rows(output, [row for table in tables for row in load_rows(table)])


if __name__ == "__main__":
    call(main)
