"""Lists what a script uses that this package lacks, from its text alone."""

import ast
import builtins
import importlib.util
import inspect
import os
import sys
from types import ModuleType
from typing import Any

from .folder import HOME
from .lacking import Lacking, Missing

_OURS = ("psychopy", "serial", "pylsl", "psychtoolbox")
# What a name stands for is not known.
_UNKNOWN = object()


class _Instance:
    """A name that has been given the result of calling one of our classes."""

    def __init__(self, kind: type) -> None:
        self.kind = kind


class _Survey(ast.NodeVisitor):
    def __init__(self, file: str, found: dict[str, str], seen: set[str]) -> None:
        self.file, self.found, self.seen = file, found, seen
        self.names: dict[str, Any] = {}
        # Attributes that the script gives to objects itself.
        self.assigned: set[str] = set()

    def note(self, node: ast.expr | ast.stmt, what: str) -> None:
        self.found.setdefault(what, f"{self.file}:{node.lineno}")

    def module(self, name: str) -> Any:
        for file in (f"{name.replace('.', '/')}{ending}" for ending in (".py", "/__init__.py")):
            if os.path.exists(f"{HOME}/{file}") and not name.startswith(_OURS):
                survey_file(f"{HOME}/{file}", file, self.found, self.seen)
                return _UNKNOWN
        first = name.partition(".")[0]
        if first not in _OURS:
            return _UNKNOWN if first in sys.modules or importlib.util.find_spec(first) else Missing(name)
        try:
            return importlib.import_module(name)
        except ImportError:
            return Missing(name)

    def visit_Import(self, node: ast.Import) -> None:
        for alias in node.names:
            module, first = self.module(alias.name), alias.name.partition(".")[0]
            self.names[alias.asname or first] = module if alias.asname else self.module(first)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> None:
        module = self.module(node.module or "") if node.level == 0 else _UNKNOWN
        for alias in node.names:
            if alias.name != "*":
                self.names[alias.asname or alias.name] = self.attribute(module, alias.name)
            elif isinstance(module, Missing):
                self.note(node, f"{module.__name__}, if any of its names is used")
            elif isinstance(module, ModuleType):
                self.names |= {name: value for name, value in vars(module).items() if not hasattr(builtins, name)}

    def attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, _Instance):
            return inspect.getattr_static(owner.kind, name, _UNKNOWN)
        if isinstance(owner, Missing):
            return Missing(f"{owner.__name__}.{name}")
        if not isinstance(owner, ModuleType):
            return _UNKNOWN
        return vars(owner)[name] if name in vars(owner) else self.module(f"{owner.__name__}.{name}")

    def meaning(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Name | ast.Attribute) and ast.unparse(node) in self.names:
            return self.names[ast.unparse(node)]
        return self.attribute(self.meaning(node.value), node.attr) if isinstance(node, ast.Attribute) else _UNKNOWN

    def check_value(self, kind: Any, name: str, node: ast.expr) -> None:
        attribute = inspect.getattr_static(kind, name, None)
        try:
            if isinstance(attribute, Lacking) and not attribute.accepts(ast.literal_eval(node)):
                self.note(node, f"{kind.__name__}.{name}")
        except ValueError:
            self.note(node, f"{kind.__name__}.{name}, unless it is left at its default")

    def visit_Assign(self, node: ast.Assign) -> None:
        self.visit(node.value)
        called = self.meaning(node.value.func) if isinstance(node.value, ast.Call) else _UNKNOWN
        made = _Instance(called) if isinstance(called, type) and called.__module__.startswith(_OURS) else _UNKNOWN
        for target in node.targets:
            if isinstance(target, ast.Attribute) and isinstance(owner := self.meaning(target.value), _Instance):
                self.check_value(owner.kind, target.attr, node.value)
            elif isinstance(target, ast.Name | ast.Attribute):
                self.names[ast.unparse(target)] = made

    def visit_Name(self, node: ast.Name | ast.Attribute) -> None:
        if isinstance(meaning := self.meaning(node), Missing) and isinstance(node.ctx, ast.Load):
            self.note(node, meaning.__name__)
        else:
            self.generic_visit(node)

    visit_Attribute = visit_Name

    def visit_Call(self, node: ast.Call) -> None:
        self.generic_visit(node)
        called = self.meaning(node.func)
        if isinstance(node.func, ast.Attribute) and isinstance(owner := self.meaning(node.func.value), _Instance):
            name = node.func.attr
            is_setter = hasattr(owner.kind, "attribute_of_setter") and owner.kind.attribute_of_setter(name)
            if called is _UNKNOWN and not is_setter and name not in self.assigned:
                self.note(node, f"{owner.kind.__name__}.{name}()")
        if (isinstance(called, type) or inspect.isfunction(called)) and called.__module__.startswith(_OURS):
            parameters = inspect.signature(called).parameters
            takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
            for keyword in node.keywords:
                if keyword.arg and keyword.arg not in parameters and not takes_any:
                    self.note(keyword.value, f"the argument {keyword.arg} of {called.__qualname__}")
                elif keyword.arg:
                    self.check_value(called, keyword.arg, keyword.value)


def survey_file(path: str, name: str, found: dict[str, str], seen: set[str]) -> None:
    if name in seen:
        return
    seen.add(name)
    try:
        with open(path, "rb") as file:
            tree = ast.parse(file.read(), name)
    except SyntaxError as fault:
        found[f"this syntax, which may be Python 2's ({fault.msg})"] = f"{name}:{fault.lineno}"
        return
    survey = _Survey(name, found, seen)
    attributes = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
    survey.assigned = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    # A function may come before the line that makes its window, so names are learnt in a first pass.
    survey.visit(tree)
    survey.visit(tree)


def _lacked_by(name: str) -> dict[str, str]:
    """Each thing, and where it is first used."""
    found: dict[str, str] = {}
    survey_file(f"/{name}", name, found, set())
    # A script that tries whether a module is there must not find a stand-in that the survey has left.
    for module in [module for module in sys.modules.values() if isinstance(module, Missing)]:
        parent, _, own_name = module.__name__.rpartition(".")
        del sys.modules[module.__name__]
        vars(sys.modules.get(parent, module)).pop(own_name, None)
    return found


def print_list(name: str) -> None:
    """For `onset inspect --psychopy`: a line for each thing, with its place and a tab before it."""
    for what, place in _lacked_by(name).items():
        print(f"{place}\t{what}")


def tell_operator(name: str) -> None:
    """A script may come to such a line only as it saves, after a whole session."""
    for what, place in _lacked_by(name).items():
        print(f"Onset lacks {what}, which the script may come to at {place}", file=sys.stderr)
