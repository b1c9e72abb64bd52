"""Gathers the manual's pages for mdBook: docs/, the references, and the source files that pages link to.

gather_pages.py CHECKOUT BINDINGS COMMAND_LINE_PAGE FOLDER
"""

import os
import re
import shutil
import sys
from pathlib import Path

import c_reference
import python_reference
import warning_reference
import wit_reference

HEADER = Path("host/c-api/include/onset_host.h")
LANGUAGES = {".rs": "rust", ".py": "python", ".js": "js", ".c": "c", ".h": "c", ".cpp": "cpp", ".toml": "toml"}


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def page_for(file: Path) -> Path:
    """The page that shows a file or a folder of the checkout."""
    if file.suffix == ".wit" and file.parent == Path("wit"):
        return Path("reference/wit") / f"{file.stem}.md"
    return {HEADER: Path("reference/c-api.md"), Path("wit"): Path("reference/wit/world.md")}.get(
        file, Path("source") / f"{'-'.join(file.parts).replace('.', '-')}.md"
    )


def source_page(checkout: Path, file: Path) -> str:
    """A folder's page has each file that is directly in it."""
    whole = checkout / file
    files = sorted(path for path in whole.iterdir() if path.is_file()) if whole.is_dir() else [whole]
    blocks = [f"# `{file.as_posix()}`"]
    for path in files:
        blocks += [f"## `{path.name}`"] if whole.is_dir() else []
        try:
            blocks.append(f"`````{LANGUAGES.get(path.suffix, 'text')}\n{path.read_text('utf-8').rstrip()}\n`````")
        except UnicodeDecodeError:
            blocks.append("This file is not text.")
    return "\n\n".join(blocks) + "\n"


def redirect_links(checkout: Path, folder: Path, page: Path) -> set[Path]:
    """Turns a page's links out of docs/ to the pages for those files, and gives the files."""
    linked = set()

    def redirect(link: re.Match[str]) -> str:
        file = Path(os.path.normpath(Path("docs") / page.parent / link[1]))
        if file.parts[0] == "docs":
            return link[0]
        if not (checkout / file).exists():
            raise SystemExit(f"docs/{page} links to {link[1]}, which is not there")
        linked.add(file)
        return f"]({Path(os.path.relpath(page_for(file), page.parent)).as_posix()})"

    write(folder / page, re.sub(r"\]\((\.\./[^)#]*)\)", redirect, (folder / page).read_text("utf-8")))
    return linked


def with_searchable_headings(page: str) -> str:
    """The search takes `onset.wait_key` for one word, so each heading gets the name by itself. Its anchor is kept."""

    def reword(heading: re.Match[str]) -> str:
        return f"{heading[1]} `{heading[3]}` in `{heading[2]}` {{#{python_reference.anchor(heading[2] + heading[3])}}}"

    return re.sub(r"(?m)^(##+) `(onset[\w.]*)\.(\w+)`$", reword, page)


def main() -> None:
    checkout, bindings, command_line, folder = map(Path, sys.argv[1:])
    shutil.copytree(checkout / "docs", folder)

    def read(path: str | Path) -> str:
        return (checkout / path).read_text("utf-8")

    # These three are kept in docs/ too, so they are also left beside the pages as they are before any link is changed.
    kept = {
        "python.md": python_reference.sdk_page(checkout / "guests/python/onset"),
        "command-line.md": command_line.read_text("utf-8"),
        "warnings.md": warning_reference.page(
            read("host/runtime/src/warnings/codes.rs"), read("guests/python/warning_codes.txt")
        ),
    }
    for name, text in kept.items():
        write(folder / "reference" / name, with_searchable_headings(text))
        write(folder.parent / "reference" / name, text)
    pages = [path.relative_to(folder) for path in folder.rglob("*.md")]
    linked = {file for page in pages for file in redirect_links(checkout, folder, page)}

    modules = python_reference.binding_pages(bindings, checkout / "wit")
    for name, text in modules.items():
        write(folder / f"reference/python/{name}.md", with_searchable_headings(text))
    interfaces = sorted(path for path in (checkout / "wit").glob("*.wit"))
    for path in interfaces:
        write(folder / page_for(path.relative_to(checkout)), wit_reference.page(path.name, path.read_text("utf-8")))
    write(folder / page_for(HEADER), c_reference.page(read(HEADER)))
    sources = sorted(file for file in linked if page_for(file).parts[0] == "source")
    for file in sources:
        write(folder / page_for(file), source_page(checkout, file))
    listed = [f"- [{file.as_posix()}]({page_for(file).name})" for file in sources]
    write(
        folder / "source/index.md",
        "# Source files\n\nThese are the files that the manual links to.\n\n" + "\n".join(listed) + "\n",
    )

    python_entry = "- [Python](reference/python.md)\n"
    below_python = "".join(f"  - [onset.{name}](reference/python/{name}.md)\n" for name in modules)
    more = [
        f"- [The C API]({page_for(HEADER).as_posix()})",
        "- [The WIT](reference/wit/world.md)",
        *(f"  - [{path.name}](reference/wit/{path.stem}.md)" for path in interfaces if path.stem != "world"),
        "- [Source files](source/index.md)",
        *(f"  - [{file.as_posix()}]({page_for(file).as_posix()})" for file in sources),
    ]
    contents = read("docs/SUMMARY.md").replace(python_entry, python_entry + below_python)
    write(folder / "SUMMARY.md", contents + "\n".join(more) + "\n")


if __name__ == "__main__":
    main()
