"""The checks that decide whether a geometry is trusted, one a file."""
