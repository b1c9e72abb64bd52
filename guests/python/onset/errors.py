"""The exception that is raised when Onset can't do what a call asks, such as loading a file that is missing.

Catch it with `except onset.Err as error:`. `str(error)` gives the cause and the fix in words. An argument of the wrong
type raises Python's own `TypeError` instead, and many arguments that are out of range raise `ValueError`.

To tell failures apart, compare `error.value.code` with a member of `onset.types.ErrorCode`. These are the usual ones:

- `INVALID_ARGUMENT`: an argument is out of range, or conflicts with another.
- `NOT_FOUND`: there is no such file, frame or name, or the rig's settings lack something that the call needs.
- `BAD_DATA`: a file is damaged, or is of the wrong kind.
- `UNSUPPORTED`: this computer can't do it.
- `DENIED`: the run was started without the permission that the call needs.
- `LIMIT`: the call would exceed one of the run's limits, such as that on memory.
- `WRONG_STATE`: the call is not allowed at this point.
- `CLOSED`: the window has been closed.

Attributes:
    value.code: The kind of failure, as an `onset.types.ErrorCode`.
    value.message: The same text as `str(error)`. Its wording may change between releases.
"""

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
