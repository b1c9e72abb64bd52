"""What a call raises when it fails. Its `value` has a `code` and a `message`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from wit_world.types import Err as Err
else:
    try:
        from wit_world.types import Err
    except ImportError:
        from componentize_py_types import Err
    Err.__str__ = lambda self: getattr(self.value, "message", "")

__all__ = ["Err", "checked"]

Result = TypeVar("Result")


def checked(function: Callable[..., Result], *arguments: object) -> Result:
    """Calls the host, and raises ValueError if it refuses the arguments."""
    try:
        return function(*arguments)
    except Err as refusal:
        if refusal.value.code.name in ("INVALID_ARGUMENT", "BAD_DATA"):
            raise ValueError(str(refusal)) from None
        raise
