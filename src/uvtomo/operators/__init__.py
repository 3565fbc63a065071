"""Linear maps between images and views."""
