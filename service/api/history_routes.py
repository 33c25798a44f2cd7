"""The routes that read history."""

import re
from dataclasses import replace
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import PlainValidator, TypeAdapter, ValidationError

from calc.dimensions import UnitSystem
from service.api.activity import activity_answer
from service.api.answers import MEDIA_TYPES, MOST_IN, Answer
from service.api.choices import Decimal, Format
from service.api.compare import compare_answer
from service.api.history import history_answer
from service.api.ledger import Rank, live_ledger_answer
from service.api.parameters import PlantMonitor, Time, latest
from service.api.period_ledger import period_ledger_answer
from service.api.problems import PROBLEM_RESPONSES
from service.api.shapes import Activity, Comparison, History, Ledger, PeriodLedger
from service.api.times import When, other_range, range_of
from service.api.words import COMPARISON, LEDGER, PERIODS, Places, worded
from service.language import Language
from service.tables import attachment

_TABLES: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}, MEDIA_TYPES[Format.XLSX]: {}}}}
router = APIRouter(prefix="/api/v1", responses=PROBLEM_RESPONSES | _TABLES)
_TIME, _DATE = TypeAdapter[When](Time), TypeAdapter[When](date)


def _when(text: str) -> When:
    try:
        return (_DATE if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else _TIME).validate_python(text)
    except ValidationError as error:
        raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from error


TimeOrDay = Annotated[When, PlainValidator(_when, json_schema_input_type=str)]
From = Annotated[TimeOrDay | None, Query(alias="from", description="Included. A time with its zone, or a plant's day")]
To = Annotated[TimeOrDay | None, Query(alias="to", description="Not included. Default: now")]
Form = Annotated[Format, Query(alias="format")]
Mark = Annotated[Decimal, Query(description="In CSV; `comma` also puts semicolons between cells")]
_STEPS = "such as `15min`, or `shift`, `day`, `week`, `month`, `year` or `all`"


def _worded(answer: Answer, places: Places, lang: Language) -> Answer:
    """Its table stays English, headings and all, as programs read it."""
    return replace(answer, content=worded(answer.content, places, lang))


def _respond(answer: Answer, form: Format, decimal: Decimal, places: Places, lang: Language) -> Response:
    answer = _worded(answer, places, lang)
    headers = {} if form is Format.JSON else {"Content-Disposition": attachment(f"{answer.name}.{form}")}
    return StreamingResponse(answer.chunks(form, decimal), headers=headers, media_type=MEDIA_TYPES[form])


@router.get("/plants/{plant_id}/history", response_model=History)
def history(
    monitor: PlantMonitor,
    series: Annotated[list[str], Query(description="`asset.value`; repeat it for several")],
    start: From = None,
    end: To = None,
    step: Annotated[str | None, Query(description=f"`raw`, or {_STEPS}. Default: 1,000 points or fewer")] = None,
    units: UnitSystem = UnitSystem.METRIC,
    form: Form = Format.JSON,
    decimal: Mark = Decimal.POINT,
    lang: Language = Language.EN,
) -> Response:
    """Stored values, by default of the last hour. A ratio over a step is a ratio of integrals."""
    period = range_of(plant := monitor.plant, start, end)
    answer = history_answer(monitor.database, plant, series, *period, step, units, MOST_IN[form])
    return _respond(answer, form, decimal, PERIODS, lang)


@router.get("/plants/{plant_id}/activity", response_model=Activity)
def activity(
    monitor: PlantMonitor,
    asset: Annotated[str, Query(description="A boiler, chiller, consumer or turbine")],
    start: From = None,
    end: To = None,
    step: Annotated[str, Query(description=f"A duration {_STEPS}")] = "all",
    units: UnitSystem = UnitSystem.METRIC,
    form: Form = Format.JSON,
    decimal: Mark = Decimal.POINT,
    lang: Language = Language.EN,
) -> Response:
    """Running hours, starts and the load-duration curve."""
    period = range_of(plant := monitor.plant, start, end)
    answer = activity_answer(monitor.database, plant, asset, *period, step, units, MOST_IN[form])
    return _respond(answer, form, decimal, PERIODS, lang)


@router.get("/plants/{plant_id}/compare", response_model=Comparison)
def compare(
    monitor: PlantMonitor,
    start: From = None,
    end: To = None,
    against_from: Annotated[TimeOrDay | None, Query(description="Default: the period before")] = None,
    against_to: TimeOrDay | None = None,
    series: Annotated[list[str] | None, Query(description="Default: the plant's main figures")] = None,
    units: UnitSystem = UnitSystem.METRIC,
    form: Form = Format.JSON,
    decimal: Mark = Decimal.POINT,
    lang: Language = Language.EN,
) -> Response:
    """One period beside another."""
    plant = monitor.plant
    periods = range_of(plant, start, end), other_range(plant, against_from, against_to)
    answer = compare_answer(monitor.database, plant, series or [], *periods, units)
    return _respond(answer, form, decimal, COMPARISON, lang)


@router.get("/plants/{plant_id}/ledger", response_model=Ledger | PeriodLedger)
async def ledger(
    monitor: PlantMonitor,
    units: UnitSystem = UnitSystem.METRIC,
    rank: Rank = Rank.HEAT,
    start: From = None,
    end: To = None,
    form: Form = Format.JSON,
    decimal: Mark = Decimal.POINT,
    lang: Language = Language.EN,
) -> Response:
    """Where the fuel's heat and the steam go, with the largest by `rank` first: in the latest scan, or over a range."""

    def ask() -> Answer:
        if start or end:
            period = range_of(plant := monitor.plant, start, end)
            return period_ledger_answer(monitor.database, plant, *period, units, rank)
        return live_ledger_answer(latest(monitor), units, rank)

    if not (start or end) and form is Format.JSON:  # Live values do not queue behind queries.
        return Response(b"".join(_worded(ask(), LEDGER, lang).chunks(form)), media_type=MEDIA_TYPES[form])
    return await run_in_threadpool(lambda: _respond(ask(), form, decimal, LEDGER, lang))
