"""The workflow's stages, each run as ``python -m scripts.NAME``. Internal."""
