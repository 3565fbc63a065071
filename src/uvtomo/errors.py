"""The one exception that the library raises on purpose."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, where one exists, the remedy."""
