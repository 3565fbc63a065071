"""Finding the angles from the views alone."""
