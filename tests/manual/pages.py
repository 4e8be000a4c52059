"""Read the manual's pages, so that tests can hold them against the product."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
_FILES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("docs/lessons/*.md")]
PAGES = sorted(file.relative_to(ROOT).as_posix() for file in _FILES)
_BLOCK = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, *languages):
    return [code for language, code in _BLOCK.findall(read(page)) if language in languages]


def section(page, heading):
    """The text from one heading to the next."""
    return re.split(r"\n#+ ", re.split(rf"\n#+ {re.escape(heading)}\n", read(page))[1])[0]


def anchors(page):
    """What a link may name after its #."""
    headings = re.findall(r"^#+ (.*)", read(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def spans(text):
    """What stands in backticks, outside blocks of code."""
    return re.findall(r"`([^`]+)`", _BLOCK.sub("", text))


def rows(text):
    """The cells of a table, without its header."""
    _header, _rule, *lines = (line for line in text.splitlines() if line.startswith("|"))
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
