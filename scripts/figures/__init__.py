"""One script a figure. Each has ``draw(*inputs)``, which returns the figure and its numbers."""
