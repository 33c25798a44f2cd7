"""The README and the pages under docs/, taken apart."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    page: Path
    line: int
    language: str
    text: str

    def __str__(self):
        return f"{self.page.name}:{self.line}"


def blocks(language=None, page=None):
    return [
        Block(path, text.count("\n", 0, found.start()) + 1, *found.groups())
        for path in PAGES
        if page in (None, path.name)
        for text in [path.read_text()]
        for found in _FENCE.finditer(text)
        if language in (None, found[1])
    ]


def prose(page):
    return _FENCE.sub("", page.read_text())


def spans(page):
    """What stands between backticks."""
    return [" ".join(each.split()) for each in re.findall(r"`([^`]+)`", prose(page))]


def command_lines(script):
    """The arguments of each call of steamledger, also behind sudo, Compose or $(...)."""
    program = r"(?:^|/bin/|\$\(|compose run .*? |compose exec steamledger )steamledger (?=[a-z])([^\n)>&]*)"
    return [shlex.split(each, comments=True) for each in re.findall(program, script.replace("\\\n", ""), re.MULTILINE)]
