"""Pickles, and the names of data files."""

import itertools
import os
import pickle
from typing import Any

from .._onset.lacking import missing_name


def toFile(filename: Any, data: Any) -> None:
    with open(filename, "wb") as file:
        pickle.dump(data, file)


def fromFile(filename: Any, encoding: str = "utf-8-sig") -> Any:
    with open(filename, "rb") as file:
        return pickle.load(file)


def handleFileCollision(fileName: str, fileCollisionMethod: str) -> str:
    """The name to write to: with "rename", one that is not taken."""
    if fileCollisionMethod == "overwrite" or not os.path.exists(fileName):
        return fileName
    if fileCollisionMethod != "rename":
        raise FileExistsError(f"{fileName} is there already")
    stem, ending = os.path.splitext(fileName)
    return next(name for number in itertools.count(1) if not os.path.exists(name := f"{stem}_{number}{ending}"))


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
