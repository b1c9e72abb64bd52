"""How a script learns of what is not here: by a warning if it can go on without, and otherwise by an error."""

import sys
from types import ModuleType
from typing import Any, NoReturn

import onset

_warned: set[str] = set()


def warn(code: str, message: str) -> None:
    """Gives one of the run's warnings, once."""
    if message not in _warned:
        _warned.add(message)
        onset.log.warn(code, message)


def lacks(what: str, instead: str = "it has no effect") -> None:
    warn("psychopy-lacks", f"Onset lacks PsychoPy's {what}, so {instead}")


def _is_neutral(value: Any, neutral: tuple[Any, ...]) -> bool:
    plain = value.tolist() if hasattr(value, "tolist") else list(value) if isinstance(value, tuple) else value
    return plain is None or plain in neutral


class Lacking:
    """An attribute that does nothing here. Setting it to anything but None or one of the `neutral` values is warned of."""

    def __init__(self, *neutral: Any) -> None:
        self.neutral = neutral

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def accepts(self, value: Any) -> bool:
        return _is_neutral(value, self.neutral)

    def __get__(self, instance: Any, owner: type) -> Any:
        return self if instance is None else vars(instance).get(self.name, self.neutral[0] if self.neutral else None)

    def __set__(self, instance: Any, value: Any) -> None:
        if not self.accepts(value):
            lacks(f"{type(instance).__name__}.{self.name}")
        vars(instance)[self.name] = value


class Missing(ModuleType):
    """Stands for a module, or a name in one, that is not here. It can be imported, and any use of it is an error."""

    def __init__(self, name: str, advice: str = "") -> None:
        super().__init__(name)
        self.__path__: list[str] = []
        self.__all__: list[str] = []
        self.advice = advice

    def __getattr__(self, name: str) -> "Missing":
        if name.startswith("__"):
            raise AttributeError(name)
        return Missing(f"{self.__name__}.{name}", self.advice)

    def refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise NotImplementedError(f"Onset lacks {self.__name__}" + (f": {self.advice}" if self.advice else ""))

    __call__ = __bool__ = __iter__ = __len__ = __getitem__ = __setitem__ = __mro_entries__ = __enter__ = refuse
    __float__ = __index__ = __str__ = __format__ = __fspath__ = __lt__ = __gt__ = __le__ = __ge__ = refuse
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = __or__ = refuse
    __eq__ = __ne__ = refuse
    __hash__ = object.__hash__


def missing_name(module: str, name: str) -> Any:
    """For a module's `__getattr__`, so that a script which imports a name and never uses it is not stopped."""
    if name.startswith("__"):
        raise AttributeError(name)
    # `from package import module` asks for the attribute first, and imports the module only if there is none.
    if sys._getframe(2).f_code.co_name == "_handle_fromlist":
        raise AttributeError(name)
    return Missing(f"{module}.{name}")
