"""What the package raises."""


class Error(Exception):
    """A scene or a file could not be read or written, or the work could not be done."""

    __module__ = "unjag"


class ArgumentError(Error, ValueError):
    """The arguments are well formed, but unjag refuses what they ask for."""
