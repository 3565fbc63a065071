"""The jobs behind the figures. Each module has a ``run(job)``, as a sweep has."""
