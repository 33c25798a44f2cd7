"""Manual entries: making, correcting and withdrawing them. None is ever deleted or overwritten."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from sqlalchemy import Connection, Engine, insert, select, update

from connectors.files.refusals import quoted
from service.history.changes import Action, Change, Progress, Span, begin_change, changing, local
from service.history.entered import ManualSource, Stored, read_current
from service.history.entry_values import EntryReader, NewEntry, manual_inputs
from service.history.errors import ChangeError, ConflictError, MissingError
from service.plant.model import Plant
from service.store.history_tables import entries
from service.store.stored import is_among, milliseconds

MOST_ENTRIES = 100_000  # At once.
_MOST_MISTAKES = 20
_CONTENT = ("input", "asset", "time", "until", "number", "unit", "word", "note")

Record = dict[str, Any]


@dataclass(frozen=True)
class Entered:
    """`change` is None where nothing was stored: in a dry run, or as all was there already."""

    change: int | None
    ids: list[int]  # Of the new entries; empty in a dry run.
    new: int
    known: int
    corrected: int
    warnings: list[str]


def enter(
    database: Engine,
    plant: Plant,
    wanted: Sequence[NewEntry],
    by: str,
    *,
    may_replace: bool = False,
    is_dry_run: bool = False,
    file: str | None = None,
    progress: Progress | None = None,
) -> Entered:
    """All or nothing. With `may_replace`, one that differs from an entry for the same time corrects that."""
    if len(wanted) > MOST_ENTRIES:
        raise ChangeError(f"at most {MOST_ENTRIES:,} entries can be made at once")
    with changing(database, plant, is_dry_run) as connection:
        change = begin_change(connection, plant, Action.ENTRY, by, None)
        reader = EntryReader(plant, change.now)
        records, ended = _new_records(connection, plant, reader, wanted, by, may_replace)
        ids: list[int] = []
        if records:
            adding = insert(entries).returning(entries.c.id, sort_by_parameter_order=True)
            ids = list(connection.scalars(adding, [record | {"change": change.id} for record in records]))
            _apply(change, records, ended, {"entries": len(ids), "file": file and quoted(file)[1:-1]}, progress)
        else:
            connection.rollback()
        is_stored = bool(records) and not is_dry_run
        counts = len(records), len(wanted) - len(records), len(ended)
        return Entered(change.id if is_stored else None, ids * is_stored, *counts, reader.warnings + change.warnings)


def withdraw(
    database: Engine, plant: Plant, key: int, by: str, reason: str, progress: Progress | None = None
) -> Entered:
    """For an entry that should never have been made."""
    with changing(database, plant) as connection:
        change = begin_change(connection, plant, Action.ENTRY, by, reason)
        _apply(change, [], [_current(connection, plant, key)], {"withdraws": key}, progress)
        return Entered(change.id, [], 0, 0, 1, change.warnings)


def _current(connection: Connection, plant: Plant, key: int) -> Stored:
    found = connection.execute(select(entries).where(entries.c.id == key, entries.c.plant == plant.id)).first()
    if not found:
        raise MissingError(f"there is no entry {key}")
    if found.ended_by:
        raise ConflictError(f"entry {key} was already corrected or withdrawn, by change {found.ended_by}")
    return found


def _new_records(
    connection: Connection, plant: Plant, reader: EntryReader, wanted: Sequence[NewEntry], by: str, may_replace: bool
) -> tuple[list[Record], list[Stored]]:
    """Those that are not there yet, and the entries that they correct."""
    ended: dict[int, Stored] = {}
    checked: list[tuple[NewEntry, Record]] = []
    mistakes: list[ChangeError] = []

    def note(entry: NewEntry, error: ChangeError) -> None:
        mistakes.append(type(error)(f"line {entry.line}: {error}" if entry.line else str(error)))

    for entry in wanted:
        try:
            if entry.corrects is not None:
                if entry.corrects in ended:
                    raise ConflictError(f"entry {entry.corrects} is corrected twice")
                ended[entry.corrects] = _current(connection, plant, entry.corrects)
                entry = _completed(entry, ended[entry.corrects])
            checked.append((entry, reader.record(entry, by)))
        except ChangeError as error:
            note(entry, error)
    row, times = entries.c, [record["time"] for _, record in checked]
    near = (
        select(entries).where(row.plant == plant.id, row.ended_by.is_(None), row.time.between(min(times), max(times)))
        if times
        else None
    )
    stored = {
        _slot(each._asdict()): each
        for each in (connection.execute(near) if near is not None else ())
        if each.id not in ended
    }
    new: dict[object, Record] = {}
    for entry, record in checked:
        slot = _slot(record)
        rival = new.get(slot) or (stored[slot]._asdict() if slot in stored else None)
        if rival and _is_same(rival, record) and entry.corrects is None:
            continue
        if slot in stored and slot not in new and may_replace and entry.corrects is None:
            ended[stored[slot].id], record["corrects"] = stored[slot], stored[slot].id
        elif rival:
            when = f"{record['input'] or 'this note'} at {local(plant, milliseconds(record['time']))}"
            way = (
                f"has entry {stored[slot].id}; correct that, or use --replace" if slot not in new else "is given twice"
            )
            note(entry, ConflictError(f"{when} {way}"))
        new[slot] = record
    if mistakes:
        more = [f"and {len(mistakes) - _MOST_MISTAKES:,} more"] * (len(mistakes) > _MOST_MISTAKES)
        raise type(mistakes[0])("\n".join([*map(str, mistakes[:_MOST_MISTAKES]), *more]))
    return list(new.values()), list(ended.values())


def _completed(entry: NewEntry, original: Stored) -> NewEntry:
    number = None if original.number is None else f"{original.number:.15g} {original.unit}"
    is_moved = entry.time is not None
    return replace(
        entry,
        input=entry.input or original.input,
        value=entry.value or original.word or number,
        time=entry.time if is_moved else milliseconds(original.time),
        day_end=entry.day_end if is_moved or not original.until else milliseconds(original.until),
        note=entry.note or (None if original.input else original.note),
        asset=entry.asset or original.asset,
    )


def _slot(record: Record) -> object:
    """An input has one entry at a time. Notes differ by their text."""
    return record["time"], record["input"] or (record["asset"], record["note"])


def _is_same(one: Record, other: Record) -> bool:
    return all(one[name] == other[name] for name in _CONTENT)


def _apply(
    change: Change, added: list[Record], ended: list[Stored], details: Record, progress: Progress | None
) -> None:
    connection, plant = change.connection, change.plant
    connection.execute(
        update(entries).where(is_among(entries.c.id, (each.id for each in ended))).values(ended_by=change.id)
    )
    inputs, touched = manual_inputs(plant), [*added, *(each._asdict() for each in ended)]
    by_input: dict[str, list[Record]] = {}
    for record in touched:
        if record["input"] in inputs:
            by_input.setdefault(record["input"], []).append(record)
    change.keys = [inputs[name].key for name in by_input]
    spans: list[Span] = []
    for name, current in read_current(connection, plant.id, by_input).items():
        source = ManualSource(plant, inputs[name], current)
        _refuse_overlaps(plant, current)
        for record in by_input[name]:
            time = milliseconds(record["time"])
            spans.append((time, milliseconds(record["until"])) if record["until"] else source.reach(time, time))
        if inputs[name].counting:
            change.warnings += _odd_readings(plant, name, source, {milliseconds(each["time"]) for each in added})
    change.apply(spans, progress)
    change.note(details={"keys": change.keys, "warnings": change.warnings, **details})


def _refuse_overlaps(plant: Plant, current: Sequence[Stored]) -> None:
    for one, following in pairwise(current):
        if one.until and following.time < one.until:
            first, second = (local(plant, milliseconds(each.time)) for each in (one, following))
            raise ConflictError(f"{one.input}: the period from {first} runs past the entry for {second}")


def _odd_readings(plant: Plant, name: str, source: ManualSource, times: set[int]) -> Iterator[str]:
    """A new reading that gives no rate, or that makes its neighbour unbelievable."""
    steps = source.steps(0, 2**62)
    rated = {time for begin, end, rate in zip(*steps[:3], strict=True) if not math.isnan(rate) for time in (begin, end)}
    broken = {end for end, rate in zip(steps.end, steps.value, strict=True) if math.isnan(rate)}
    is_new = np.isin(source.times, list(times))
    for index, time in enumerate(source.times.tolist()):
        if (
            len(source.times) > 1
            and (time in broken or time not in rated)
            and is_new[max(index - 1, 0) : index + 2].any()
        ):
            yield (
                f"{name}: the reading of {local(plant, time)} (entry {source.entries[index].id}) gives no rate: it is "
                "out of line with its neighbours, or too far from them"
            )
