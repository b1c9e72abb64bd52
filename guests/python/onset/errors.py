"""What a call raises when it fails. Its `value` has a `code` and a `message`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wit_world.types import Err as Err
else:
    try:
        from wit_world.types import Err
    except ImportError:
        from componentize_py_types import Err
    Err.__str__ = lambda self: getattr(self.value, "message", "")

__all__ = ["Err"]
