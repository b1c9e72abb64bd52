"""Turns the C library's header into a page: each declaration, and then its comment."""

import re

_NAME = re.compile(r"#define (\w+) |typedef struct (\w+)|typedef \w+ (\w+);|.*?(onset_\w+)\(", re.DOTALL)


def page(header: str) -> str:
    introduction, *paragraphs = header.split("\n\n")
    blocks = ["# The C API", re.sub(r"(?m)^// ?", "", introduction)]
    for paragraph in paragraphs:
        lines = paragraph.splitlines()
        comment = [line.removeprefix("//").strip() for line in lines if line.startswith("//")]
        declaration = "\n".join(line for line in lines if not line.startswith("//"))
        if comment and (found := _NAME.match(declaration)):
            name = next(filter(None, found.groups()))
            blocks += [f"## `{name}`", f"```c\n{declaration}\n```", "\n".join(comment)]
    return "\n\n".join(blocks) + "\n"
