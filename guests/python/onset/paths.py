"""The paths that the host's loaders are given, so that each means the file that `open` would find."""

import os

Path = str | os.PathLike[str]


def located(file: Path) -> str:
    """The host starts from `/assets`, and knows nothing of `os.chdir`."""
    path, here = os.fspath(file), os.getcwd()
    if here == "/assets" or path.startswith("/"):
        return path
    whole = os.path.join(here, path)
    # A script may go to `/data` to write there, and still name its assets as it did before.
    return whole if here.startswith("/assets/") or os.path.exists(whole) else f"/assets/{path}"


def can_change(path: str) -> bool:
    """Whether the script can write over the file that `located` gave, so that what was read from it goes stale."""
    return path.startswith("/") and path.lstrip("/").startswith("data/")
