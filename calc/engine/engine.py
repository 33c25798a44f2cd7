"""The one path from readings to results."""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import groupby

import numpy as np

from calc.compiled import Floats
from calc.engine.assets import Blend, Feed, Link, Schedule, Supply, Total, links_of
from calc.engine.bus import Bus, Codes, StatusBook
from calc.engine.group import Group, Results
from calc.engine.plan import AssetPlan

Mixing = Callable[[Bus, Floats], None]  # Puts a total, a blend or a tariff on its wire, at these times.


class Engine:
    """Holds the assets' trailing windows, so successive runs must go forward in time."""

    def __init__(self, plans: Mapping[str, AssetPlan], feeds: int) -> None:
        self.statuses = StatusBook()
        self._wires: dict[Supply, int] = {Feed(index): index for index in range(feeds)}
        self._exports: dict[str, list[tuple[Link, int]]] = {}
        self._steps: list[tuple[list[Mixing], Group]] = []
        self._early: list[Group] = []
        visits = [(stage, plan) for plan in plans.values() for stage in (*plan.early_stages, plan.stage)]
        made: dict[Supply, int] = {}
        for (stage, _, is_early), members in groupby(sorted(visits, key=_place), _place):
            group = Group([plan for _, plan in members], self._wire, self.statuses)
            supplies = dict.fromkeys(way.supply for plan in group.plans for way in plan.fields.values())
            due = [each for each in supplies if isinstance(each, Schedule | Total | Blend) and made.get(each) != stage]
            made |= dict.fromkeys(due, stage)
            self._steps.append((list(map(self._mixing, due)), group))
            if is_early:
                self._early.append(group)
        for _, group in self._steps:
            group.export(self._exports)
        self._feeds, self._wire_count = feeds, len(self._wires)
        self._wires.clear()
        self._exports.clear()
        self._is_set_first = all(
            link.asset in plans and plans[link.asset].stage < stage for stage, plan in visits for link in _links(plan)
        )
        # An asset's last visit holds its memory; the early ones work on a copy.
        self._memories = {name: memory for _, group in self._steps for name, memory in group.memories().items()}

    def run(self, times: Floats, seconds: Floats, readings: Floats, codes: Codes) -> dict[str, Results]:
        """Work out every asset at each tick.

        A tick starts at its time [s] and stands for its seconds. `readings[feed, tick]` are in SI, and `codes` are
        their statuses as numbered by `self.statuses`.
        """
        clock = np.array([times, seconds], dtype=np.float64)
        bus = Bus(self.statuses, self._wire_count, readings, codes, self._is_set_first and len(readings) == self._feeds)
        results: dict[str, Results] = {}
        for group in self._early:
            group.recall(self._memories)
        for mixtures, group in self._steps:
            for mix in mixtures:
                mix(bus, clock[0])
            results.update(zip(group.names, group.run(clock, bus), strict=True))
        return results

    def inherit(self, previous: "Engine", assets: Collection[str]) -> None:
        """Take over the trailing windows of these assets, which must be set up in both engines alike."""
        held = {name: memory for name, memory in previous._memories.items() if name in assets}
        for _, group in self._steps:
            group.recall(held)

    def _wire(self, supply: Supply) -> int:
        if supply not in self._wires:
            if isinstance(supply, Link):
                self._exports.setdefault(supply.asset, []).append((supply, len(self._wires)))
            else:
                for link in links_of(supply):
                    self._wire(link)
            self._wires[supply] = len(self._wires)
        return self._wires[supply]

    def _mixing(self, mixture: Schedule | Total | Blend) -> Mixing:
        wire = self._wires[mixture]
        if isinstance(mixture, Schedule):
            return lambda bus, times: bus.follow(wire, mixture, times)
        members = [self._wires[link] for link in mixture.links]
        if isinstance(mixture, Total):
            return lambda bus, times: bus.add_up(wire, members, mixture.skips)
        weights = [self._wires[link] for link in mixture.weights]
        return lambda bus, times: bus.blend(wire, members, weights, mixture.when_empty)


def _links(plan: AssetPlan) -> Iterator[Link]:
    return (link for way in plan.fields.values() if way.supply for link in links_of(way.supply))


def _place(visit: tuple[int, AssetPlan]) -> tuple[int, str, bool]:
    stage, plan = visit
    return stage, plan.kind.name, stage != plan.stage
