"""Mistakes in a plant file. They are collected, so that the user sees them all at once."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, order=True)
class Problem:
    file: str
    line: int
    key: str
    message: str

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return ": ".join(filter(None, (place, self.key, self.message)))


class PlantFileError(Exception):
    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems = sorted(set(problems))
        super().__init__("\n".join(map(str, self.problems)))


def suggest(word: str, options: Iterable[str]) -> str:
    """The end of a message: the option that was probably meant, or else the options."""
    by_folded = {option.casefold(): option for option in options}
    if close := difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7):
        return f"did you mean {by_folded[close[0]]}?"
    if not by_folded:
        return "there are none"
    return f"choose from {', '.join(list(by_folded.values())[:40])}{' ...' if len(by_folded) > 40 else ''}"
