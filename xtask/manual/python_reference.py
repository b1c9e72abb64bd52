"""Makes the manual's Python reference from the SDK's signatures and docstrings, which are in Google's style."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

import griffe

INTRODUCTION = """# Python reference

<!-- `cargo xtask manual` generates this page from guests/python/onset. Change the docstrings there. -->

This page lists every name in the package `onset`. Unless an entry says otherwise:

- **Times and durations** are nanoseconds. Write `500 * onset.MILLISECOND` for half a second. Times are on the run's clock, which `onset.now()` reads.
- **Places and sizes** are pixels. (0, 0) is the top left corner of the window, and y points down.
- **Angles** are degrees, clockwise.
- **Colours** are linear light, from 0 for black to 1 for white, or in an HDR window they are nits. A name or `"#rrggbb"` is sRGB, and is converted.
"""
# The page's sections, each with the files that its names are defined in.
SECTIONS = {
    "Windows and drawing": "windows surface lettering",
    "Shapes and patterns": "shapes hits shape_arrays fields motion cones",
    "Time": "times",
    "Responses": "responses",
    "Questions and ratings": "widgets",
    "Conditions, trials and sessions": "__init__ orders sessions",
    "Adaptive procedures": "adaptive",
    "Sound, triggers and films": "sounds codes movies",
    "Plug-ins": "plugin",
    "Errors": "errors",
}
PUBLIC_MODULES = ("adaptive", "plugin")
WIDEST_SIGNATURE = 100

faults: list[str] = []
# griffe would warn of each argument whose type is in the signature and not in the docstring.
logging.getLogger("griffe").setLevel(logging.ERROR)


def cell(text: object) -> str:
    return str(text).replace("|", "\\|").replace("\n", " ")


def anchor(name: str) -> str:
    return name.replace(".", "").lower()


def arguments_of(function: griffe.Function) -> list[griffe.Parameter]:
    return [argument for argument in function.parameters if argument.name not in ("self", "cls")]


def starred(argument: griffe.Parameter) -> str:
    stars = {griffe.ParameterKind.var_positional: "*", griffe.ParameterKind.var_keyword: "**"}
    return (stars.get(argument.kind, "") if argument.kind else "") + argument.name


def signature(name: str, function: griffe.Function, is_constructor: bool) -> str:
    parts, has_star = [], False
    for argument in arguments_of(function):
        is_starred = starred(argument) != argument.name
        if argument.kind == griffe.ParameterKind.keyword_only and not has_star:
            parts.append("*")
        has_star |= is_starred or argument.kind == griffe.ParameterKind.keyword_only
        default = "" if argument.default is None or is_starred else f" = {argument.default}"
        parts.append(f"{starred(argument)}: {argument.annotation}{default}")
    result = "" if is_constructor else f" -> {function.returns}"
    line = f"{name}({', '.join(parts)}){result}"
    if len(line) > WIDEST_SIGNATURE and parts:
        line = f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){result}"
    return f"```py\n{line}\n```"


def described(name: str, owners: list[griffe.Object], function: griffe.Function | None) -> Iterator[str]:
    """The blocks of Markdown for the owners' docstrings, with a table of the function's arguments."""
    meanings: dict[str, str] = {}
    closing = []
    for section in (section for owner in owners if owner.docstring for section in owner.docstring.parse("google")):
        if isinstance(section, griffe.DocstringSectionText):
            yield section.value
        elif isinstance(section, griffe.DocstringSectionParameters | griffe.DocstringSectionAttributes):
            meanings |= {item.name.lstrip("*"): item.description for item in section.value}
        elif isinstance(section, griffe.DocstringSectionReturns | griffe.DocstringSectionYields):
            closing.append(f"**{section.kind.value.title()}:** " + " ".join(item.description for item in section.value))
        elif isinstance(section, griffe.DocstringSectionRaises):
            closing += [f"**Raises** `{item.annotation}`**:** {item.description}" for item in section.value]
        else:
            faults.append(f"{name} has a section that the reference can't show: {section.kind.value}")
    if not any(owner.docstring for owner in owners):
        faults.append(f"{name} has no docstring")
    rows = []
    for argument in arguments_of(function) if function else []:
        if argument.name not in meanings:
            faults.append(f"{name} does not describe its argument {argument.name}")
        has_default = argument.default is not None and starred(argument) == argument.name
        default = f"`{cell(argument.default)}`" if has_default else ""
        rows.append(f"| `{starred(argument)}` | {default} | {cell(meanings.pop(argument.name, ''))} |")
    if rows:
        yield "\n".join(["| Argument | Default | Meaning |", "|---|---|---|", *rows])
    if meanings:
        yield "\n".join(
            ["| Attribute | Meaning |", "|---|---|", *(f"| `{a}` | {cell(b)} |" for a, b in meanings.items())]
        )
    yield from closing


def class_entry(name: str, owner: griffe.Class) -> Iterator[str]:
    members = {
        key: member.final_target if isinstance(member, griffe.Alias) else member
        for key, member in owner.all_members.items()
    }
    made_by = members.get("__init__")
    constructor = made_by if isinstance(made_by, griffe.Function) else None
    # A dataclass that only carries results lists its fields as attributes, and a class that only the SDK makes has no arguments to show.
    text = "\n".join(each.docstring.value for each in (owner, constructor) if each and each.docstring)
    if "Args:" not in text and ("dataclass" in owner.labels or "Only Onset makes" in text):
        constructor = None
    if constructor:
        yield signature(name, constructor, is_constructor=True)
    yield from described(name, [owner, *([constructor] if constructor else [])], constructor)
    is_listed = {key: f"\n    {key}:" in text and not member.docstring for key, member in members.items()}
    keys = sorted(key for key in members if not key.startswith("_") and not is_listed[key])
    if len(keys) > 3:
        yield "It has " + ", ".join(f"[`{key}`](#{anchor(name + key)})" for key in keys) + "."
    for key in keys:
        yield from entry(f"{name}.{key}", members[key], level=4)


def entry(name: str, thing: griffe.Object, level: int = 3) -> Iterator[str]:
    yield f"{'#' * level} `{name}`"
    own_name = name
    if level > 3:
        # A member is shown as a script would write it, such as `window.show`.
        *_, owner, member = name.split(".")
        own_name = f"{re.sub(r'(?<=[a-z])(?=[A-Z])', '_', owner).lower()}.{member}"
    if isinstance(thing, griffe.Class):
        yield from class_entry(name, thing)
    elif isinstance(thing, griffe.Function):
        is_of_class = not thing.labels.isdisjoint(("classmethod", "staticmethod"))
        yield signature(name if is_of_class else own_name, thing, is_constructor=False)
        yield from described(name, [thing], thing)
    elif isinstance(thing, griffe.Module):
        yield from described(name, [thing], None)
    elif isinstance(thing, griffe.Attribute):
        kind = f": {thing.annotation}" if thing.annotation else ""
        value = f" = {thing.value}" if thing.value is not None and "module-attribute" in thing.labels else ""
        yield from [f"```py\n{own_name}{kind}{value}\n```"] if kind or value else ()
        yield from described(name, [thing], None)


def sdk_page(folder: Path) -> str:
    """It fails, and lists them, if a public name or one of its arguments has no description."""
    package = griffe.load("onset", search_paths=[folder.parent])
    # `import a as a` is what makes a name public. griffe does not keep the `as`, so the source is asked.
    source = (folder / "__init__.py").read_text()
    found: dict[str, griffe.Object] = {}
    from_bindings = []
    for name, member in package.members.items():
        if name.startswith("_") or member.is_alias and f" as {name}\n" not in source:
            continue
        if name == "Err":
            # The class is the bindings' own, so its module's docstring describes it.
            found["onset.Err"] = package.modules["errors"]
        elif isinstance(member, griffe.Alias) and member.target_path.startswith("wit_world."):
            from_bindings.append((name, member.target_path.split(".")[2]))
        elif not (isinstance(member, griffe.Alias) and not member.target_path.startswith("onset.")):
            target = member.final_target if isinstance(member, griffe.Alias) else member
            if not isinstance(target, griffe.Module):
                found[f"onset.{name}"] = target
    for module in PUBLIC_MODULES:
        for name, member in package.modules[module].members.items():
            is_type_variable = isinstance(member, griffe.Attribute) and str(member.value).startswith("TypeVar(")
            is_own = isinstance(member, griffe.Object) and not is_type_variable and not name.startswith("_")
            if isinstance(member, griffe.Object) and is_own and member not in found.values():
                found[f"onset.{module}.{name}"] = member

    blocks = [INTRODUCTION.strip()]
    for title, files in SECTIONS.items():
        names = [name for name, thing in found.items() if Path(str(thing.filepath)).stem in files.split()]
        names.sort(
            key=lambda name: (files.split().index(Path(str(found[name].filepath)).stem), found[name].lineno or 0)
        )
        blocks += [f"## {title}", " ".join(f"[`{name}`](#{anchor(name)})" for name in names)]
        for name in names:
            blocks += entry(name, found.pop(name))
    faults.extend(f"{name} is in no section of the page" for name in found)
    if faults:
        raise SystemExit("\n".join(["The Python reference lacks entries:", *faults]))
    modules = [f"`onset.{name}`" for name, module in from_bindings if name == module != "environment"]
    enums = [f"`onset.{name}`" for name, module in from_bindings if name != module]
    blocks += [
        "## Lower-level modules",
        (
            f"These modules give all that Onset can do, call by call: {', '.join(modules)}. In the manual that `onset manual` "
            "opens, each has a page below this one in the contents. They are generated from [the specification](../../wit)."
        ),
        (
            f"The enums {', '.join(enums)} are short names for those in `onset.types`. `onset.environment.get_arguments()` "
            "gives the same list as `sys.argv`, and `onset.random` is Python's own `random`."
        ),
    ]
    return "\n\n".join(blocks) + "\n"


def field_comments(wit: str) -> dict[tuple[str, str], str]:
    """The comment on each field or case, by its type's name and its own. The bindings leave these out."""
    comments, owner, waiting = {}, "", []
    for line in map(str.strip, wit.splitlines()):
        if line.startswith("///"):
            waiting.append(line.removeprefix("///").strip())
            continue
        if opening := re.match(r"(?:record|enum|variant) ([\w-]+)", line):
            owner = opening[1].replace("-", "")
        elif field := re.match(r"%?([\w-]+)", line):
            comments[owner, field[1].replace("-", "")] = " ".join(waiting)
        owner, waiting = "" if line == "}" else owner, []
    return comments


def binding_entry(
    name: str, thing: griffe.Object | griffe.Alias, level: int, comments: dict[tuple[str, str], str]
) -> Iterator[str]:
    """The WIT's own comments are these docstrings. They describe a call as a whole."""
    if (
        thing.is_alias
        or (thing.name.startswith("_") and thing.name != "__init__")
        or not isinstance(thing, griffe.Object)
    ):
        return
    if isinstance(thing, griffe.Function) and thing.lineno:
        is_constructor = thing.name == "__init__"
        name = name.removesuffix(".__init__")
        yield from () if is_constructor else [f"{'#' * level} `{name}`"]
        yield signature(name, thing, is_constructor).replace("wit_world.imports.", "onset.")
    elif isinstance(thing, griffe.Class):
        yield f"{'#' * level} `{name}`"
        # A variant's case is a class of its own, such as `When_At`.
        variant, _, case = thing.name.lower().partition("_")
        yield comments.get((variant, case), "")
    elif isinstance(thing, griffe.Attribute) and level == 2:
        yield from (f"## `{name}`", f"```py\n{thing.name} = {thing.value}\n```")
    else:
        return
    if thing.docstring:
        yield thing.docstring.value.partition("\n\nRaises:")[0]
    if not isinstance(thing, griffe.Class):
        return
    rows = []
    for field in (member for member in thing.members.values() if isinstance(member, griffe.Attribute)):
        comment = comments.get((thing.name.lower(), field.name.lower().replace("_", "")), "")
        kind = f": {cell(field.annotation)}" if field.annotation else ""
        rows.append(f"| `{field.name}{kind}` | {cell(comment)} |")
    if rows:
        yield "\n".join(["| Name | Meaning |", "|---|---|", *rows])
    for member in thing.members.values():
        yield from binding_entry(f"{name}.{member.name}", member, level + 1, comments)


def binding_pages(bindings: Path, wit: Path) -> dict[str, str]:
    """A page for each module that is generated from the WIT, by its name."""
    pages = {}
    for name, module in sorted(griffe.load("wit_world", search_paths=[bindings])["imports"].modules.items()):
        # The SDK has its own way to each of these.
        if name in ("environment", "frames", "plugin", "responses"):
            continue
        comments = field_comments((wit / f"{name}.wit").read_text("utf-8"))
        blocks = [f"# `onset.{name}`", module.docstring.value if module.docstring else ""]
        for member in module.members.values():
            blocks += binding_entry(f"onset.{name}.{member.name}", member, 2, comments)
        pages[name] = "\n\n".join(filter(None, blocks)) + "\n"
    return pages
