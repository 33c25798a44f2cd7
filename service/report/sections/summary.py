"""The first page: what the fuel cost, where it went, what to do first, and how far to trust it."""

from collections.abc import Iterator
from itertools import islice

from calc.kinds import BOILER, FEED_TANK
from calc.kinds.ledger.kernel import DOUBTFUL_SHARE, OVERSPENT_SHARE
from service.queries.compare import WHOLE
from service.report.document import Block, Row
from service.report.draft import NOTHING_RECORDED, Draft, added, coverage, least_coverage, number, passages, text, unit
from service.report.flows import flow_columns, flow_rows
from service.report.sections import measures
from service.report.sections.boilers import method_of

_TILES, _MOST_BOILERS, _MOST_LOSSES, _MOST_DOUBTS = 6, 2, 6, 4


def blocks(draft: Draft) -> Iterator[Block]:
    """Once the other sections have told their findings and their doubts."""
    yield from _warnings(draft)
    if draft.is_empty:
        yield draft.passage("missing", NOTHING_RECORDED)
        return
    columns = [text("label", "Figure"), number("value", "Value"), number("uncertainty", "Uncertainty ±"), unit()]
    tiles = islice(_tiles(draft), _TILES)
    yield from draft.table("headline", None, [*columns, text("note", "Note"), coverage()], tiles, chart="tiles")
    yield draft.passage("heading", "Where the fuel went" if draft.period else "Where the fuel goes")
    flows = flow_rows(draft)
    if flows[0]["heat"]:
        shown = [column for column in flow_columns(draft) if column["key"] != "source"]
        yield from draft.table("where", None, shown, _where(draft, flows), chart="bars")
        yield _closure(draft, flows)
    else:
        yield draft.passage(
            "missing", "With no fuel flow, the heat cannot be shared out. A fuel or a steam meter would do."
        )
    yield draft.passage("heading", "What to do first")
    yield from measures.first(draft)
    if draft.findings:
        yield draft.passage("heading", "Also needs attention")
        yield from passages("point", draft.findings)
    yield draft.passage("heading", "How far to trust it")
    yield from passages("point", (*_trust(draft, flows), *draft.doubts[:_MOST_DOUBTS]))
    if len(draft.doubts) > _MOST_DOUBTS:
        yield draft.passage("point", "The sections on data and on boilers have more to check.")


def _warnings(draft: Draft) -> Iterator[Block]:
    said = [draft.say("This plant is simulated: no figure comes from a real boiler.")] * draft.plant.simulated
    if not (period := draft.period):
        said.append(
            draft.say(
                "This is one operating point, from the plant file. Its figures are rates, and not a period's totals."
            )
        )
    elif not period.is_recorded:
        said.append(draft.say("Nothing is recorded for this period."))
    elif 0 < (fuel := draft.figure(draft.plant.ledger, "fuel_heat").coverage or 0) < WHOLE:
        gap = "The fuel is known for only {share} of the period. Totals are of their own time, and are not scaled up."
        said.append(draft.say(gap, share=draft.share(fuel)))
    elif (share := period.ledger["coverage"]) < WHOLE:
        gap = "Only {share} of the period is recorded. Totals are of that time, and are not scaled up."
        said.append(draft.say(gap, share=draft.share(share)))
    if said := said + draft.notices:
        yield {"type": "caution", "text": " ".join(said)}


def _tiles(draft: Draft) -> Iterator[Row]:
    ledger, basis = draft.plant.ledger, draft.choice(draft.plant.heating_value_basis)
    yield _tile(draft, ledger, "fuel_cost", draft.say("Fuel cost"))
    yield _tile(draft, ledger, "fuel_heat", draft.say("Fuel ({basis})", basis=basis))
    yield _tile(draft, ledger, "steam_flow", draft.say("Steam made"))
    by_fuel = sorted(draft.counted(BOILER), key=lambda name: -(draft.figure(name, "fuel_heat").value or 0))
    for name in sorted(by_fuel[:_MOST_BOILERS]):
        label = draft.say("Efficiency of {name} ({basis})", name=name, basis=basis)
        tile = _tile(draft, name, "efficiency", label, method_of(draft, name))
        yield tile | {"uncertainty": draft.figure(name, "efficiency_uncertainty").value}
    if draft.figure(ledger, "steam_cost").value:
        yield _tile(draft, ledger, "steam_cost", draft.say("Cost of steam"))
    tanks = [
        (tank, name) for tank in draft.counted(FEED_TANK)[:1] for name in ("recovered_heat_worth", "water_recovered")
    ]
    for asset, name in ((ledger, "co2"), *tanks):
        if draft.figure(asset, name).value is not None:
            yield _tile(draft, asset, name, draft.label(asset, name))


def _tile(draft: Draft, asset: str, name: str, label: str, method: str = "") -> Row:
    figure = draft.figure(asset, name)
    value, symbol = (figure.total, figure.total_unit) if figure.total_unit else (figure.value, figure.unit)
    row = {"series": f"{asset}.{name}", "label": label, "value": value, "unit": symbol, "coverage": figure.coverage}
    sources = draft.sources(figure.sources)
    notes = [method, sources["source"]]
    if figure.coverage and figure.coverage < 1:
        notes.append(draft.say("over {share} of the period", share=draft.share(figure.coverage)))
    note = draft.why(asset, name) if value is None else "; ".join(dict.fromkeys(filter(None, notes)))
    return row | {"unit": None if value is None else symbol, "note": note, "sources": sources["sources"]}


def _where(draft: Draft, flows: list[Row]) -> Iterator[Row]:
    """The useful heat, the largest losses, and the rest."""
    losses = [
        row for row in flows if row["part"] == "out" and row["tone"] in ("boiler", "distribution") and row["heat"]
    ]
    losses.sort(key=lambda row: -row["heat"])
    yield from (row | {"part": "out"} for row in flows if row["key"] == "useful")
    if len(losses) <= _MOST_LOSSES + 1:
        yield from losses
    else:
        yield from losses[:_MOST_LOSSES]
        rest = losses[_MOST_LOSSES:]
        columns = {key: [row[key] for row in rest] for key in ("heat", "share", "cost")}
        sums = {key: None if None in values else added(values) for key, values in columns.items()}
        row = {"key": "other", "label": draft.say("Other losses"), "part": "out", "tone": "distribution"}
        yield row | sums | {key: least_coverage(row[key] for row in rest) for key in ("coverage", "cost_coverage")}
    yield from (row for row in flows if row["key"] in ("unlisted", "unaccounted"))


def _closure(draft: Draft, flows: list[Row]) -> Block:
    """By the ledger's own limits. Where no steam user is listed, a large rest is only their steam."""
    rest = sum(row["heat"] or 0 for row in flows if row["key"] == "unaccounted") / flows[0]["heat"]
    if rest < -OVERSPENT_SHARE or (rest > DOUBTFUL_SHARE and draft.evidence.ledger["useful"]):
        return draft.passage("caution", "This balance does not close. Check its figures before you spend on them.")
    return draft.passage("note", "No plant can avoid all its losses. The measures say what can be saved.")


def _trust(draft: Draft, flows: list[Row]) -> Iterator[str]:
    name, ledger = draft.plant.ledger, draft.evidence.ledger
    fuel, steam, rest = draft.evidence.figures(name, ("fuel_heat", "steam_flow", "unaccounted_share")).values()
    how = {
        key: draft.sources(figure.sources)["source"] if figure.value is not None else draft.say("not known")
        for key, figure in (("fuel", fuel), ("steam", steam))
    }
    yield draft.say(
        "Fuel burnt: {fuel}. Steam made: {steam}. The losses outside the boilers are worked out, not metered.", **how
    )
    if any(row["key"] == "unmatched" for row in flows):
        yield draft.say("Some uses and losses are known for longer than the fuel, so they add up to more than it.")
    if rest.value is not None and ledger["useful"]:
        share = draft.amount(abs(rest.value), rest.unit)
        if rest.value < 0:
            yield draft.say("Uses and losses exceed the fuel by {share}, so some of them are too high.", share=share)
        else:
            yield draft.say("No listed use or loss explains {share} of the fuel's heat.", share=share)
    lines = [line for key in ("useful", "losses") for line in ledger[key]]
    if flows[0]["heat"] and (unknown := sum(line["heat"] is None and line.get("gap") != "off" for line in lines)):
        yield draft.say("Uses and losses with no value: {count}. Their heat is in what is unaccounted.", count=unknown)
