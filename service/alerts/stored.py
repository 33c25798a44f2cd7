"""Alerts in PostgreSQL: the copy of a collector's journal, and requests on their way to that collector."""

import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, TypeVar

from sqlalchemy import Connection, Engine, delete, or_, select, tuple_
from sqlalchemy.dialects.postgresql import insert

from service.alerts.alert import Alert, State
from service.alerts.journal import Address, Record, Topic
from service.alerts.requests import Request
from service.alerts.waiting import off_loop
from service.store.alert_tables import alert_memory, alert_requests, alerts
from service.store.database import limit_waiting
from service.store.stored import is_among

Result = TypeVar("Result")


@dataclass(frozen=True)
class Search:
    """For alerts that stood at any time in a half-open range [s]."""

    start: float | None = None
    end: float | None = None
    asset: str | None = None
    rule: str | None = None
    id: str | None = None

    def finds(self, alert: Alert) -> bool:
        pairs = (self.asset, alert.key.asset), (self.rule, alert.key.rule), (self.id, alert.id)
        return (
            all(wanted in (None, found) for wanted, found in pairs)
            and (self.end is None or alert.raised_at < self.end)
            and (self.start is None or alert.cleared_at is None or alert.cleared_at >= self.start)
        )


async def in_transaction(database: Engine, work: Callable[[Connection], Result]) -> Result:
    def run() -> Result:
        with database.begin() as connection:
            limit_waiting(connection)
            return work(connection)

    return await off_loop(run)


def write_records(connection: Connection, plant: str, records: Mapping[Address, Record]) -> None:
    """Writing twice is harmless, and an alert never goes back to an earlier revision."""
    texts = {address: record.text for address, record in records.items()}
    if rows := [_row(plant, json.loads(text)) for (kind, _), text in texts.items() if kind == Topic.ALERT and text]:
        new = insert(alerts)
        changes = {name: new.excluded[name] for name in rows[0]}
        is_newer = new.excluded.revision > alerts.c.revision
        connection.execute(new.on_conflict_do_update(alerts.primary_key, set_=changes, where=is_newer), rows)
    others = {address: text for address, text in texts.items() if address[0] != Topic.ALERT}
    memory = alert_memory.c
    if gone := [address for address, text in others.items() if not text]:
        connection.execute(delete(alert_memory).where(memory.plant == plant, tuple_(memory.kind, memory.key).in_(gone)))
    if kept := [{"plant": plant, "kind": at[0], "key": at[1], "record": text} for at, text in others.items() if text]:
        new = insert(alert_memory)
        connection.execute(
            new.on_conflict_do_update(alert_memory.primary_key, set_={"record": new.excluded.record}), kept
        )


def read_open(connection: Connection, plant: str) -> list[Alert]:
    query = select(alerts.c.record).where(alerts.c.plant == plant, alerts.c.state != State.CLOSED.value)
    return list(map(Alert.of, connection.scalars(query.order_by(alerts.c.raised_at))))


def read_known(connection: Connection, plant: str, ids: Collection[str]) -> set[str]:
    """Those of these alerts that the database has."""
    return set(connection.scalars(select(alerts.c.id).where(alerts.c.plant == plant, is_among(alerts.c.id, ids))))


def read_alerts(connection: Connection, plant: str, search: Search, most: int) -> list[Alert]:
    """The latest first."""
    query = select(alerts.c.record).where(alerts.c.plant == plant)
    for name in ("asset", "rule", "id"):
        if (wanted := getattr(search, name)) is not None:
            query = query.where(alerts.c[name] == wanted)
    if search.end is not None:
        query = query.where(alerts.c.raised_at < _time(search.end))
    if search.start is not None:
        query = query.where(or_(alerts.c.cleared_at.is_(None), alerts.c.cleared_at >= _time(search.start)))
    return list(map(Alert.of, connection.scalars(query.order_by(alerts.c.raised_at.desc(), alerts.c.id).limit(most))))


def read_memory(connection: Connection, plant: str, kind: Topic) -> dict[str, Any]:
    memory = alert_memory.c
    query = select(memory.key, memory.record).where(memory.plant == plant, memory.kind == kind.value)
    return {key: json.loads(text) for key, text in connection.execute(query)}


def read_record(connection: Connection, plant: str, kind: Topic, key: str) -> Any:
    memory = alert_memory.c
    query = select(memory.record).where(memory.plant == plant, memory.kind == kind.value, memory.key == key)
    return json.loads(connection.scalar(query) or "null")


def add_request(connection: Connection, plant: str, request: Request) -> int:
    """Returns its key."""
    new = insert(alert_requests).values(plant=plant, record=request.record())
    return int(connection.execute(new.returning(alert_requests.c.id)).scalar_one())


def read_requests(connection: Connection, plant: str) -> dict[int, Request]:
    """The oldest first."""
    query = select(alert_requests.c.id, alert_requests.c.record).where(alert_requests.c.plant == plant)
    return {key: Request.of(record) for key, record in connection.execute(query.order_by(alert_requests.c.id))}


def remove_requests(connection: Connection, keys: list[int]) -> None:
    if keys:
        connection.execute(delete(alert_requests).where(alert_requests.c.id.in_(keys)))


def _row(plant: str, record: Any) -> dict[str, Any]:
    alert = Alert.of(record)
    return {
        "plant": plant,
        "id": alert.id,
        "rule": alert.key.rule,
        "asset": alert.key.asset,
        "cause": alert.condition.cause,
        "severity": alert.condition.severity.value,
        "state": alert.state.value,
        "raised_at": _time(alert.raised_at),
        "cleared_at": None if alert.cleared_at is None else _time(alert.cleared_at),
        "revision": alert.revision,
        "record": record,
    }


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
