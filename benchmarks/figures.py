"""What a benchmark found, and how that is printed."""

import importlib
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


@dataclass(frozen=True)
class Figure:
    work: str
    ours: str
    peer: str = ""  # Measured in the same run.
    reach: str = ""
    holds: bool | None = None  # None where there is nothing to reach.


def show(figures: Iterable[Figure]) -> None:
    table = Table("Work", "steamledger", "Beside", "Reach", "", box=box.SIMPLE_HEAD)
    for each in figures:
        verdict = "" if each.holds is None else "holds" if each.holds else "MISSED"
        table.add_row(*map(Text, (each.work, each.ours, each.peer, each.reach, verdict)))
    Console(width=None if sys.stdout.isatty() else 220).print(table)


def measured(benchmark: str, quick: bool) -> list[Figure]:
    return importlib.import_module(f"benchmarks.{benchmark}").measure(quick)


def run_alone(measure: Callable[[bool], list[Figure]]) -> None:
    show(measure("--quick" in sys.argv[1:]))
