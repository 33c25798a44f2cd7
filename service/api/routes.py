"""The routes under /api/v1."""

from collections.abc import AsyncIterator
from datetime import datetime

from fastapi import APIRouter, HTTPException, Request, Response
from sse_starlette import EventSourceResponse

from calc.dimensions import UnitSystem
from calc.kinds import KINDS
from service.api.alert_documents import open_json
from service.api.events import OneLineEvents
from service.api.expected import expected_members
from service.api.history import history_document
from service.api.ledger import Rank, ledger_document
from service.api.parameters import PlantMonitor as PlantMonitor
from service.api.parameters import Time as Time
from service.api.parameters import latest, plants_of
from service.api.present import live_json
from service.api.problems import PROBLEM_RESPONSES
from service.api.shapes import History, KindSummary, Ledger, Live, PlantSummary
from service.api.times import range_of
from service.api.watched import LocalPlant, UnavailableError
from service.language import Language, choice_label, field_label, kind_label, translate
from service.monitor import Monitor
from service.queries.limits import QueryError
from service.store.drain import OUTAGES

router = APIRouter(prefix="/api/v1", responses=PROBLEM_RESPONSES)


@router.get("/kinds")
async def kinds(lang: Language = Language.EN) -> list[KindSummary]:
    """What each kind of asset takes and gives. `¤` stands for a plant's currency."""
    return [
        {
            "name": kind.name,
            "label": kind_label(kind.name, lang),
            "meaning": translate(kind.meaning, lang),
            "headline": list(kind.headline),
            "fields": [
                {
                    "name": field.name,
                    "label": field_label(kind.name, field.name, lang),
                    "role": field.role,
                    "dimension": field.dimension.name,
                    "units": {system: field.dimension.unit(system) for system in UnitSystem},
                    "low": field.low,
                    "high": field.high,
                    "meaning": translate(field.meaning, lang),
                    "choices": list(field.choices),
                    "choice_labels": {choice: choice_label(choice, lang) for choice in field.choices},
                }
                for field in kind.fields
                if not field.internal
            ],
        }
        for kind in KINDS.values()
    ]


@router.get("/plants")
async def plants(request: Request) -> list[PlantSummary]:
    """The plants that this service watches, with the kind of each asset."""
    return [await plant(each) for each in plants_of(request).all()]


@router.get("/plants/{plant_id}")
async def plant(monitor: PlantMonitor) -> PlantSummary:
    watched = monitor.plant
    return {
        "id": watched.id,
        "name": watched.name,
        "timezone": watched.timezone,
        "currency": watched.units.currency,
        "heating_value_basis": watched.heating_value_basis,
        "simulated": watched.simulated,
        "scan_seconds": watched.tick,
        "version": watched.version,
        "assets": {name: watched.plans[name].kind.name for name in watched.scans},
    }


@router.get("/plants/{plant_id}/live", response_model=Live)
async def live(monitor: PlantMonitor, units: UnitSystem = UnitSystem.METRIC, lang: Language = Language.EN) -> Response:
    """Every input and figure, from the latest scan."""
    return Response(live_json(latest(monitor), units, lang), media_type="application/json")


@router.get("/plants/{plant_id}/stream", response_class=EventSourceResponse)
async def stream(
    monitor: PlantMonitor, units: UnitSystem = UnitSystem.METRIC, lang: Language = Language.EN, expected: bool = False
) -> EventSourceResponse:
    """Server-sent events. Each one's data is the `live` document of a scan, with the open `alerts` added. With
    `expected`, it also has that document, and the scan's `age_seconds`."""

    async def events() -> AsyncIterator[dict[str, object]]:
        async for scan in monitor.live.follow():
            try:
                book = await monitor.open_alerts(scan)
                more = await expected_members(monitor, scan, units) if expected else ""
            except (UnavailableError, *OUTAGES):
                continue
            if monitor.recent_scan:
                alerts = open_json(book, book.revision, scan.plant.units, units, lang)
                data = f'{live_json(scan, units, lang).removesuffix("}")},"alerts":{alerts}{more}}}'
                yield {"data": data, "id": scan.plant.version, "retry": 1000}

    return OneLineEvents(events(), send_timeout=30)


async def ledger(monitor: Monitor, units: UnitSystem = UnitSystem.METRIC, rank: Rank = Rank.HEAT) -> Ledger:
    """Kept, as `history` is, for programs that call it. Their routes are in `history_routes`."""
    return ledger_document(latest(LocalPlant(monitor)), units, rank)


def history(
    monitor: Monitor,
    series: list[str],
    start: datetime | None = None,
    end: datetime | None = None,
    step: str | None = None,
    units: UnitSystem = UnitSystem.METRIC,
) -> History:
    try:
        return history_document(
            monitor.database, monitor.plant, series, *range_of(monitor.plant, start, end), step, units
        )
    except QueryError as error:
        raise HTTPException(422, str(error)) from error
