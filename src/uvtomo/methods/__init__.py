"""The ways from a problem to its geometry."""
