"""NumPy's values, which the SDK takes without importing NumPy."""

from typing import Any


def plain(value: Any) -> Any:
    """The Python value that a NumPy scalar holds, or None if it is masked. Anything else is given back as it is."""
    return value.tolist() if hasattr(value, "dtype") and getattr(value, "ndim", None) == 0 else value


def without_numpy(value: Any) -> Any:
    """The same, but an array becomes a list, since its own text would leave out digits and items."""
    return value.tolist() if hasattr(value, "dtype") and hasattr(value, "tolist") else value
