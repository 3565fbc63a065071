"""From views and their geometry to an image."""
