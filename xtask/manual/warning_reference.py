"""Makes the page of warning codes, from the comments on the host's codes and from the Python side's list."""

import re

_INTRODUCTION = """# Warning codes

<!-- `cargo xtask manual` generates this page from host/runtime/src/warnings/codes.rs and guests/python/warning_codes.txt. -->

Every warning ends with its code in square brackets. A code never changes, so a script can look for it in `run.json`.
[Warnings and dry runs](../warnings.md) says how warnings are printed and kept."""
_ADVICE = "What to do: "


def page(rust_source: str, python_list: str) -> str:
    entries = {}
    for comment, code in re.findall(r'((?:^ *///.*\n)*)^ *\w+ = "([\w-]+)",', rust_source, re.MULTILINE):
        entries[code] = " ".join(comment.replace("///", " ").split())
    for block in python_list.strip().split("\n\n"):
        code, _, text = block.partition("\n")
        entries[code] = " ".join(text.split())
    blocks = [_INTRODUCTION]
    for code, text in sorted(entries.items()):
        meaning, _, advice = text.partition(_ADVICE)
        if not (meaning and advice):
            raise SystemExit(f"the warning {code} needs a description, and then a paragraph that begins {_ADVICE!r}")
        blocks += [f"## `{code}`", meaning.strip(), f"**{_ADVICE.strip()}** {advice}"]
    return "\n\n".join(blocks) + "\n"
