"""PsychoPy's plug-ins. None is loaded, and a name that one would add is an error where it is used."""

from ._onset.lacking import lacks


def activatePlugins() -> None:
    """None is installed, so there is none to activate."""


def loadPlugin(plugin: str) -> bool:
    lacks(f"plug-in {plugin}", "it is not loaded")
    return False
