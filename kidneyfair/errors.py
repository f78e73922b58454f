"""The exceptions that this package raises on purpose."""

from pydantic import ValidationError


class KidneyfairError(Exception):
    """Base of all our errors. The message is written for the user."""


class InputError(KidneyfairError, ValueError):
    """A file, option or argument cannot be used, or asks for work that cannot fit."""


class InfeasibleError(KidneyfairError):
    """It is proved that no lottery meets the target."""


class TimeLimitError(KidneyfairError):
    """Time ran out before any lottery that obeys the rule was found."""


def describe(error: ValidationError) -> str:
    """Put pydantic's first complaint on one line, as ``field: cause``."""
    first = error.errors()[0]
    cause = first["msg"].removeprefix("Value error, ")
    if first["type"] == "extra_forbidden":
        cause = "unknown key"
    elif first["type"] != "value_error":
        cause = cause[:1].lower() + cause[1:]
        if isinstance(first["input"], str | int | float):
            cause += f", not {first['input']!r:.60}"
    place = ".".join(str(part) for part in first["loc"])
    return f"{place}: {cause}" if place else cause
