"""Blind reconstructions (S3) for the main text's values of κ."""

from scripts.figures import style
from scripts.figures.pictures import grids

if __name__ == "__main__":
    style.run(grids)
