"""The types that the stages hand to one another."""
