"""Turns a file of the WIT into a page: each item's declaration, and then its comment."""

import re
from collections.abc import Iterator

_NAME = re.compile(r"(?:record|enum|variant|resource|type|interface|world) (%?[\w-]+)|(%?[\w-]+)\s*[:(]")


def _with_comments(lines: Iterator[str]) -> Iterator[tuple[str, str]]:
    """Each declaration up to the brace that closes the present block, with its comment. One may span lines."""
    comment: list[str] = []
    declaration = ""
    for line in map(str.strip, lines):
        if line == "}":
            return
        if line.startswith("///"):
            comment.append(line.removeprefix("///").removeprefix(" "))
        elif line and not line.startswith("//"):
            declaration = f"{declaration} {line}".strip()
            if declaration.count("(") == declaration.count(")") and declaration.endswith((";", ",", "{")):
                yield declaration, "\n".join(comment)
                comment, declaration = [], ""


def _blocks(lines: Iterator[str], level: int, owner: str = "") -> Iterator[str]:
    for declaration, comment in _with_comments(lines):
        found = _NAME.match(declaration)
        if not found:
            # The package's own comment has the rules that hold everywhere.
            yield comment
            if not declaration.startswith("use "):
                yield f"- `{declaration.rstrip(';')}`"
            continue
        name, keyword = owner + (found[1] or found[2]), declaration.split()[0]
        yield f"{'#' * level} {keyword + ' ' if found[1] else ''}`{name}`"
        if not declaration.endswith("{"):
            yield f"```text\n{declaration}\n```"
        yield comment
        if keyword in ("record", "enum", "variant"):
            cells = [(field.rstrip(","), " ".join(about.split())) for field, about in _with_comments(lines)]
            rows = [f"| `{field}` | {about.replace('|', chr(92) + '|')} |" for field, about in cells]
            yield "\n".join(["| Name | Meaning |", "|---|---|", *rows])
        elif declaration.endswith("{"):
            yield from _blocks(lines, level + 1, f"{name}." if keyword == "resource" else "")


def page(file_name: str, source: str) -> str:
    return "\n\n".join(filter(None, [f"# `{file_name}`", *_blocks(iter(source.splitlines()), 2)])) + "\n"
