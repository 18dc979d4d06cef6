"""The pages of the manual, and the blocks, commands and links in them."""

import re
import shlex
import textwrap
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), *(ROOT / "fuzz").glob("README.md")]
SHELLS = ("", "sh", "bash", "bat", "powershell")
_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$|(?<=\n\n)((?: {4}[^\n]*\n|\n(?= {4}))+)", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    text: str


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    """Fenced and indented blocks. One with no language that starts as TOML does is TOML."""
    for language, fenced, indented in _BLOCK.findall(page.read_text("utf-8")):
        text = textwrap.dedent(fenced or indented)
        yield Block(language or ("toml" if re.match(r"\[\[?[\w.]+\]|\w+ = [\"\[{\d]", text) else ""), text)


def lines_of(block):
    """The lines of a shell block, continued ones joined."""
    return block.text.replace("\\\n", " ").splitlines() if block.language in SHELLS else []


def ullage_words(line):
    """What follows `ullage` on a command line, up to any pipe or redirection; None if it runs something else."""
    found = re.match(r"\s*(?:\w+=\S+ )*(?:\S*[/\\])?ullage (.*)", line)
    if not found:
        return None
    words = shlex.split(found[1].replace("\\", "/"), comments=True)
    return list(takewhile(lambda word: word not in ("|", ">", ">>", "&&"), words))


def prose(page):
    return _BLOCK.sub("", page.read_text("utf-8"))


def links(page):
    """Each link within the project, as a path and an anchor."""
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """Those that GitHub gives the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
