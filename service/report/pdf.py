"""A report as a PDF. The template gets every text as data, so none can be taken for markup."""

import json
import warnings
from collections.abc import Iterator
from datetime import datetime
from heapq import nlargest
from importlib.resources import files
from pathlib import Path
from typing import Any

import matplotlib
import typst

from service.language import Language
from service.report import charts
from service.report.document import Block, Report, ReportColumn, ReportTable, Section
from service.report.numerals import ABSENT, cell_decimals, printable, written, written_coverage, written_unit
from service.report.sankey import sankey

_CHARTS = {"sankey": sankey, "trend": charts.trend, "duration": charts.duration}
_MEASURED = 12  # Of a column's cells, to find its width.
_LONGEST_TEXT = 600  # Of a cell or a name; a row cannot break across pages.


def as_pdf(report: Report) -> bytes:
    """Not for threads, nor for a process that scans: see `service.report.press`."""
    with charts.house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # matplotlib only measures the text.
        sections = [
            {"title": section["title"], "blocks": _blocks(section, report["language"])}
            for section in report["sections"]
        ]
    content = {key: _short(str(report[key])) for key in ("name", "title", "subtitle", "language")}
    fonts = typst.Fonts(False, False, [Path(matplotlib.get_data_path(), "fonts", "ttf")])
    return typst.compile(
        (files("service.report") / "report.typ").read_bytes(),
        font_paths=fonts,
        sys_inputs={"report": json.dumps({**content, "sections": sections})},
        timestamp=report["made_at"],
    )


def _blocks(section: Section, language: Language) -> list[dict[str, Any]]:
    """A table takes the notes that follow it, so that no page begins with one."""
    blocks: list[dict[str, Any]] = []
    for block in (_laid_out(each, language) for each in section["blocks"] if _is_printed(each)):
        if block["type"] == "note" and blocks and blocks[-1]["type"] == "table":
            blocks[-1]["notes"].append(block["text"])
        else:
            blocks.append(block)
    return blocks


def _is_printed(block: Block) -> bool:
    return block["type"] != "table" or block.get("printed") != 0 or "chart" in block


def _laid_out(block: Block, language: Language) -> dict[str, Any]:
    if block["type"] != "table":
        return {"type": block["type"], "text": printable(block["text"])}
    chart, table = block.get("chart"), block.copy()
    table["rows"] = rows = block["rows"][: block.get("printed")]
    columns = [column for column in table["columns"] if chart == "tiles" or _tells(table, column)]
    cells = [list(_cells(table, column, language)) for column in columns]
    sums = [row.get("part") in ("in", "sum") for row in rows]
    parts = [chart == "sankey" and row["part"] == "out" and row["tone"] != "unaccounted" for row in rows]
    return {
        "type": "tiles" if chart == "tiles" else "table",
        "title": block["title"] and printable(block["title"]),
        "picture": charts.as_svg(_CHARTS[chart](block, language)).decode() if chart in _CHARTS else None,
        "columns": [
            {
                **column,
                "label": "" if column["holds"] == "unit" else printable(column["label"]).replace(" ±", "\xa0±"),
                "unit": written_unit(column.get("unit")),
                "widest": nlargest(
                    _MEASURED, set(zip(cells[index], sums, strict=True)), lambda each: (len(each[0]), each)
                ),
                "indent": int(column["holds"] in ("text", "time") and (index > 0 or any(parts))),
            }
            for index, column in enumerate(columns)
        ],
        "rows": [
            {"cells": each, "is_sum": is_sum, "is_part": is_part, "bar": bar}
            for is_sum, is_part, bar, *each in zip(sums, parts, _bars(table), *cells, strict=True)
        ],
        "notes": [],
    }


def _tells(table: ReportTable, column: ReportColumn) -> bool:
    """Paper is narrow: an empty column is left out, and so is a coverage that adds nothing."""
    key, holds = column["key"], column["holds"]
    if key == "cost_coverage":
        return any(row[key] and row[key] != row["coverage"] for row in table["rows"])
    silent = (None, "", 1 if holds == "coverage" else "1" if holds == "unit" else None)
    return any(row[key] not in silent for row in table["rows"])


def _cells(table: ReportTable, column: ReportColumn, language: Language) -> Iterator[str]:
    holds = column["holds"]
    for row, places in zip(table["rows"], cell_decimals(table, column), strict=True):
        cell = row[column["key"]]
        if cell is None:
            yield ABSENT if holds == "number" and ("unit" in column or column["key"] == "value") else ""
        elif isinstance(cell, datetime):
            yield f"{cell:%Y-%m-%d\xa0%H:%M}"
        elif isinstance(cell, str):
            yield _short(written_unit(cell) if holds == "unit" else cell)
        else:
            yield written_coverage(cell, language) if holds == "coverage" else written(cell, places, language)


def _bars(table: ReportTable) -> list[dict[str, Any] | None]:
    """Of each row's `share`, against the largest."""
    shares = [max(row["share"] or 0, 0) if table.get("chart") == "bars" else 0 for row in table["rows"]]
    if not any(shares):
        return [None] * len(shares)
    return [
        {"length": share / max(shares), "colour": charts.COLOURS[row["tone"]]}
        for share, row in zip(shares, table["rows"], strict=True)
    ]


def _short(text: str) -> str:
    return printable(text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 1]}…")
