"""What `study` prints."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import cast

from rich import box
from rich.console import Console
from rich.table import Table

from calc.dimensions import UnitSystem
from service.language import Language, format_number
from service.plant.model import Plant
from service.studies.documents import declared_measures
from service.studies.figures import WORDS, Writer
from service.studies.shapes import (
    Figure,
    MeasureParameter,
    NotJudged,
    Savings,
    StudiedMeasure,
    Study,
    StudyPackage,
    StudyTable,
)

_MOST_NAMED = 6
_ABSENT = "-"


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)  # Names are the user's text.


def print_measures(plant: Plant, system: UnitSystem, language: Language) -> None:
    console, writer = _console(), Writer(plant.units, system, language)
    declared = declared_measures(writer)

    def show(title: str, parameters: Iterable[MeasureParameter]) -> None:
        console.print(f"\n{title}", style="bold")
        grid = Table.grid(padding=(0, 2))
        for each in parameters:
            example = (each["example"] or " | ".join(each["choices"] or each["kinds"])).replace(
                "¤", plant.units.currency
            )
            grid.add_row(f"  {each['name']}", f"{each['label']}. {each['meaning']}", example)
        console.print(grid)

    common = [each for each in declared["measures"][0]["parameters"] if each["type"] != "assets"]
    for measure in declared["measures"]:
        show(f"{measure['name']}: {measure['meaning']}", (each for each in measure["parameters"] if each not in common))
    show(writer.words("For any measure"), common)
    show(writer.words("Before the first measure"), declared["terms"])


def print_study(plant: Plant, study: Study, language: Language, with_details: bool) -> None:
    _Printer(language).study(plant, study, with_details)


def _of(left_out: NotJudged) -> str:
    """Unless its reason names them."""
    names = left_out["assets"]
    return f" ({_some(names)})" if names and not left_out["reason"].startswith(names[0]) else ""


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (f" (+{len(names) - _MOST_NAMED})" if len(names) > _MOST_NAMED else "")


class _Printer:
    def __init__(self, language: Language) -> None:
        self._console, self._language = _console(), language
        self._words = partial(WORDS.translate, language=language)

    def study(self, plant: Plant, study: Study, with_details: bool) -> None:
        say, is_yearly = self._console.print, study["year"]["method"] != "unknown"
        times = [
            each.astimezone(plant.zone).strftime("%Y-%m-%d %H:%M") for each in (study["start"], study["end"]) if each
        ]
        say(", ".join(filter(None, [plant.name, " – ".join(times)])), style="bold")
        say(" ".join([*[self._words("This plant is simulated.")] * plant.simulated, study["year"]["text"]]))
        if package := study["package"]:
            self._ranking(study, package, is_yearly)
        for number, measure in enumerate(study["measures"], 1):
            self._measure(number, measure, is_yearly, with_details)
        if package and len(study["measures"]) > 1:
            if with_details or package["warnings"]:
                say(f"\n{self._words('All together')}", style="bold")
            if with_details:
                self._worth(package, is_yearly)
            self._list(package["warnings"], "!")
        for title, is_missing in (("Could not be judged", True), ("Nothing to gain", False)):
            left = [each for each in study["not_judged"] if each["is_missing_data"] == is_missing]
            self._section(title, [f"{each['title']}{_of(each)}: {each['reason']}" for each in left])
        self._section("Assumptions", study["assumptions"])
        self._section("Warnings", study["warnings"], "!")

    def _ranking(self, study: Study, package: StudyPackage, is_yearly: bool) -> None:
        def figures(saver: StudyPackage, share: Savings | None) -> list[Figure]:
            saved = saver["per_year"] if is_yearly else saver["per_hour"]
            lead = "money" if package["per_year"]["money"]["value"] else "fuel_heat"
            joined = cast(Mapping[str, Figure], share or saved)[lead]
            last = [{**joined, "label": self._words("In the package")}, saver["economics"]["worth_investing"]]
            first = [saved["money"], saved["fuel_heat"], saved["fuel_share"], saved["electricity"], saved["co2"]]
            return first + cast(list[Figure], last) * is_yearly

        rows = {f"{n} {x['title']}": figures(x, x["in_package"]) for n, x in enumerate(study["measures"], 1)}
        if len(rows) > 1:
            rows[self._words("All together")] = figures(package, None)
        columns = list(zip(*rows.values(), strict=True))
        known = [index for index, column in enumerate(columns) if any(each["value"] for each in column)]
        headings = [f"{columns[index][0]['label']}, {columns[index][0]['unit']}" for index in known]
        cells = [[title, *(self._number(row[index]["value"]) for index in known)] for title, row in rows.items()]
        self._table([self._words("Saved a year" if is_yearly else "Saved while running"), *headings], cells)

    def _measure(self, number: int, measure: StudiedMeasure, is_yearly: bool, with_details: bool) -> None:
        named = "" if measure["title"].endswith(")") else _some(measure["assets"])
        self._console.print(f"\n{number} {measure['title']}{': ' * bool(named)}{named}", style="bold")
        if with_details:
            self._worth(measure, is_yearly)
            self._figures(measure["details"])
            for table in measure["tables"]:
                self._study_table(table)
            self._list(measure["assumptions"])
        else:
            self._figures(each for each in measure["details"] if each["name"] in measure["request"])
        self._list(measure["warnings"], "!")

    def _worth(self, saver: StudyPackage, is_yearly: bool) -> None:
        saved = cast(Mapping[str, Figure], saver["per_year"] if is_yearly else saver["per_hour"])
        fuels = cast(Mapping[str, Figure], saved["fuels"]).values()
        shown = [*(saved[x] for x in ("money", "fuel_heat", "fuel_share")), *fuels]
        self._figures([*shown, *(saved[x] for x in ("steam", "water", "electricity", "co2") if saved[x]["value"] != 0)])
        economics = saver["economics"]
        is_costed = economics["investment"]["value"] is not None
        names = [x for x in economics if x != "sensitivity"] if is_costed else ["worth_investing"] * is_yearly
        self._figures(cast(Mapping[str, Figure], economics)[name] for name in names)
        if economics["sensitivity"]:
            self._study_table(economics["sensitivity"])

    def _figures(self, figures: Iterable[Figure]) -> None:
        grid = Table.grid(padding=(0, 2))
        grid.add_column(width=42)
        for each in figures:
            asset, unit = cast(Mapping[str, str], each).get("asset"), "" if each["unit"] == "1" else each["unit"]
            value = (
                f"{_ABSENT} ({each['reason']})" if each["value"] is None else f"{self._number(each['value'])} {unit}"
            )
            grid.add_row(f"  {each['label']}{f', {asset}' if asset else ''}", value)
        if grid.row_count:
            self._console.print(grid)

    def _study_table(self, table: StudyTable) -> None:
        self._console.print(f"\n  {', '.join(filter(None, [table['title'], table['asset']]))}")
        headings = [f"{each['label']}, {each['unit']}" for each in table["columns"]]
        self._table(headings, [list(map(self._number, row)) for row in table["rows"]], "right")

    def _table(self, headings: Sequence[str], rows: Sequence[Sequence[str]], first: str = "left") -> None:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 1, 0, 0))
        is_tight = sum(len(heading) + 2 for heading in headings) > self._console.width
        for index, heading in enumerate(headings):
            if (index, first) == (0, "left"):
                table.add_column(heading, overflow="fold")
            else:  # Left to itself, rich narrows all columns alike, and cuts the names mid-word.
                least = max(map(len, [*heading.split(), *(row[index] for row in rows)]))
                table.add_column(heading, justify="right", overflow="fold", max_width=least if is_tight else None)
        for row in rows:
            table.add_row(*row)
        self._console.print(table)

    def _section(self, title: str, texts: Sequence[str], mark: str = "-") -> None:
        if texts:
            self._console.print(f"\n{self._words(title)}", style="bold")
            self._list(texts, mark)

    def _list(self, texts: Sequence[str], mark: str = "-") -> None:
        grid = Table.grid(padding=(0, 1))
        for text in texts:
            grid.add_row(f"  {mark}", text)
        if texts:
            self._console.print(grid)

    def _number(self, value: float | None) -> str:
        return _ABSENT if value is None else format_number(value, self._language)
