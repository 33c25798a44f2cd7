"""A running service's alerts. A scan only leaves itself here; judging, the disk and the network all come later."""

import asyncio
import json
import logging
import time
import uuid
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from sqlalchemy import Engine

from service.alerts.adoption import adopt
from service.alerts.alert import Action, Alert, Change, Key, State, Step
from service.alerts.baseline import Baseline, taught_anew
from service.alerts.book import Book, RefusalError
from service.alerts.journal import Journal, Topic
from service.alerts.live import REMEMBER_EVERY, Faults, LiveRules
from service.alerts.messages import compose
from service.alerts.mirror import Copy, Mirror
from service.alerts.outbox import Outbox
from service.alerts.panel import without_usual_pressure
from service.alerts.requests import Request, Wish
from service.alerts.rules import RULES, boilers_of
from service.alerts.sentry import is_wanting
from service.alerts.stored import Search
from service.alerts.waiting import at_most, off_loop
from service.duty import Duty
from service.plant.model import Plant
from service.scan.calculator import Scan
from service.store.database import describe
from service.store.drain import OUTAGES

logger = logging.getLogger(__name__)

_MOST_WAITING_SCANS = 50
_REFRESH_EVERY = 900.0  # [s]
_MIRROR_EVERY, _HISTORY_EVERY = 1.0, 30.0  # [s]
_HISTORY_A_BOILER = 0.5  # [s]. Each look costs a query, so a large fleet is looked at less often.
_PATIENCE = 3.0  # [s], at the first start and at the stop
_MEMORY, _BEGUN = "memory", "begun"


class Alerting:
    """With no path, the journal is in memory, and a restart goes on from the database's copy."""

    def __init__(self, plant: Plant, database: Engine, path: Path | None = None, duty: Duty | None = None) -> None:
        self._duty = duty or Duty()
        self._hurry, self._next_exchange = asyncio.Event(), asyncio.Event()
        self.plant = plant
        self.journal = Journal(path)
        self.faults = Faults()
        self.scans_judged = self.scans_skipped = 0
        self.outbox = Outbox(
            self.journal, lambda notices: compose(self.plant, notices), self._may_send, self._hurry.set
        )
        self.outbox.follow(plant.alerts.receivers)
        self.outbox.recall(self.journal.read(Topic.NOTICE))
        self.book = Book(self._keep, self._announce, map(Alert.of, self.journal.read(Topic.ALERT).values()))
        self._database = database
        self._mirror = Mirror(database, plant.id, self.journal)
        self._mark = self.journal.read(Topic.RULES).get(_BEGUN)  # Unless its copy has it too, the database knows more.
        self._rules: LiveRules | None = None
        self._judging = asyncio.Lock()
        self._scans: deque[tuple[Scan, Mapping[str, float]]] = deque(maxlen=_MOST_WAITING_SCANS)
        self._has_scans, self._has_asked, self._has_new_rules = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._remembered_at = self._refreshed_at = time.monotonic()
        self._mirror_failure: str | None = None

    def follow(self, plant: Plant) -> None:
        self.plant = plant
        self.outbox.follow(plant.alerts.receivers)

    def observe(self, scan: Scan, service: Mapping[str, float]) -> None:
        self.scans_skipped += len(self._scans) == _MOST_WAITING_SCANS
        self._scans.append((scan, service))
        self._has_scans.set()

    def baselines(self) -> dict[str, Baseline]:
        """As they were within the last minute."""
        return {boiler: Baseline.of(record) for boiler, record in self.journal.read(Topic.BASELINE).items()}

    async def ask(self, request: Request) -> Alert | None:
        """Returns the alert that it was about, once that is on disk. Raises RefusalError."""
        alert = None
        if request.wish is Wish.RESET:
            await self._reset(request)
        else:
            alert = self.book.ask(request)
        await self.journal.save()
        self._hurry.set()
        return alert

    async def search(self, search: Search, most: int) -> list[Alert]:
        """The latest first, with those that the database does not have yet. Raises one of OUTAGES."""
        waiting = (text for (topic, _), (text, _) in self.journal.unmirrored.items() if topic == Topic.ALERT and text)
        own = {alert.id: alert for alert in (Alert.of(json.loads(text)) for text in waiting)}
        found = {alert.id: alert for alert in await self._mirror.read_alerts(search, most + len(own))} | own
        return sorted(filter(search.finds, found.values()), key=lambda alert: -alert.raised_at)[:most]

    async def run(self, stop: asyncio.Event) -> None:
        """Until stopped, and then until what it knows is kept."""
        async with asyncio.TaskGroup() as tasks:
            chores = [tasks.create_task(each) for each in (self._judge_scans(), self._learn())]
            keeping_up = tasks.create_task(self._keep_up())
            await stop.wait()
            with self.faults.contained("stopping"):
                await at_most(_PATIENCE, self._stop_judging())
            for chore in chores:
                chore.cancel()
            await self.outbox.stop()
            keeping_up.cancel()
        await self.journal.save()
        if self._has_asked.is_set() and self._duty.is_sole and not self._mirror_failure:
            with suppress(*OUTAGES):
                await at_most(_PATIENCE, self._mirror.write())
            await self.journal.save()

    async def _stop_judging(self) -> None:
        await self._judging.acquire()  # For good: a scan that is half judged would be lost.
        await self._remember()

    async def _judge_scans(self) -> None:
        if not self._mark or self._duty.is_shared:
            await at_most(_PATIENCE, self._has_asked.wait())
        while True:
            await at_most(_MIRROR_EVERY, self._has_scans.wait())
            self._has_scans.clear()
            while self._scans:
                async with self._judging:
                    with self.faults.contained("judging a scan"):
                        await self._judge(*self._scans.popleft())
            with self.faults.contained("keeping alerts"):
                self.book.pass_time(time.time())
                self.outbox.dispatch()
                await self.journal.save()

    async def _judge(self, scan: Scan, service: Mapping[str, float]) -> None:
        rules = self._rules if self._rules and self._rules.plant is scan.plant else await self._renew_rules(scan)
        changes, now = await off_loop(partial(rules.take, scan, service)), time.monotonic()
        if now - self._refreshed_at > _REFRESH_EVERY:  # A drift grows, and a leaking trap may begin to blow.
            self._refreshed_at = now
            changes += (each for each in rules.findings(scan.time) if each.condition)
            changes += filter(self._has_new_cause, rules.judge.panel.standing())
        # What the rules remember must reach the disk together with the alerts that follow from it.
        if changes or now - self._remembered_at > REMEMBER_EVERY / rules.turns:
            await self._remember(is_whole=bool(changes))
        for change in changes:
            self.book.apply(change._replace(time=min(change.time, scan.time)))
        for key in list(self.book.open):
            if boiler := rules.judge.boilers_of_keys.get(key):
                self.book.suppress([key], rules.judge.panel.duties[boiler].is_stopped)
        self.scans_judged += 1

    def _has_new_cause(self, change: Change) -> bool:
        alert = self.book.open.get(change.key)
        return bool(alert and change.condition and alert.condition.cause != change.condition.cause)

    async def _renew_rules(self, scan: Scan) -> LiveRules:
        await self._set_rules_aside()
        baselines, memory = self.journal.read(Topic.BASELINE), self.journal.read(Topic.RULES).get(_MEMORY)
        rules = await off_loop(partial(LiveRules, scan, baselines, memory, self.book.active, self.faults))
        self._rules = rules
        self.follow(scan.plant)
        await self._remember()
        self.book.follow(rules.judge.severities, scan.time)
        for change in rules.findings(scan.time):
            if change.condition:
                self.book.apply(change)
            elif change.key in self.book.active:  # The baseline that it rested on is gone.
                self.book.retire([change.key], Step(Action.RETIRED, scan.time))
        self._has_new_rules.set()
        return rules

    async def _remember(self, is_whole: bool = True) -> None:
        if self._rules:
            baselines, memory = await off_loop(self._rules.remembered if is_whole else self._rules.remembered_in_turn)
            for boiler, record in baselines.items():
                self.journal.put(Topic.BASELINE, boiler, record)
            self.journal.put(Topic.RULES, _MEMORY, memory)
        self._remembered_at = time.monotonic()

    async def _set_rules_aside(self) -> None:
        """The next scan makes them anew from the journal, which may be changed until then."""
        with self.faults.contained("remembering"):
            await self._remember()
        self._rules = None

    async def _reset(self, request: Request) -> None:
        boiler = request.target
        if boiler not in boilers_of(self.plant.plans):
            raise RefusalError("there is no such boiler")
        async with self._judging:
            await self._set_rules_aside()
            fresh = Baseline(time.time(), request.period, self.plant.alerts.references.get(boiler), request)
            self.journal.put(Topic.BASELINE, boiler, fresh.record())
            memory = self.journal.read(Topic.RULES).get(_MEMORY, {})
            self.journal.put(Topic.RULES, _MEMORY, without_usual_pressure(memory, boiler))
            step = Step(Action.RETIRED, request.time, request.by, request.note)
            self.book.retire([Key(rule.name, boiler) for rule in RULES.values() if rule.is_learnt], step)
        logger.info("The baseline of %s was reset", boiler)

    async def _may_send(self) -> bool:
        """The database hears of a notice before its receiver does, or the next collector would raise the alert anew."""
        if self._duty.is_shared and await self._duty.may_act():
            self._hurry.set()
            await at_most(_PATIENCE, self._next_exchange.wait())
        return await self._duty.may_act()

    async def _keep_up(self) -> None:
        while True:
            self._hurry.clear()
            exchanged, self._next_exchange = self._next_exchange, asyncio.Event()
            with self.faults.contained("copying alerts to the database"):
                try:
                    is_sole = await self._duty.may_act() and self._duty.is_sole
                    if is_sole:
                        await self._exchange()
                    self._mirror_failure = None if is_sole else "another collector may have the plant"
                except OUTAGES as error:  # The recorder tells of a database that is down.
                    self._mirror_failure = describe(error)
            self._has_asked.set()
            exchanged.set()
            await at_most(_MIRROR_EVERY, self._hurry.wait())

    async def _exchange(self) -> None:
        theirs = await self._mirror.read_record(Topic.RULES, _BEGUN) if self._duty.is_shared else None
        if not self._mark or theirs not in (None, self._mark):
            await self._adopt(await self._mirror.read_copy())
        requests = await self._mirror.read_requests()
        for request in requests.values():
            try:
                await self.ask(request)
            except RefusalError as error:
                logger.warning("A request to %s %s was refused: %s", request.wish, request.target, error)
        await self._mirror.write()
        if requests:
            await self._mirror.remove_requests(list(requests))

    async def _adopt(self, copy: Copy) -> None:
        """The data folder was lost, or another collector has had the plant since this one did."""
        async with self._judging:
            if copy.alerts or any(copy.memory.values()):
                await self._set_rules_aside()
                adopt(copy, self.journal, self.book, self.outbox)
            self._mark = uuid.uuid4().hex
            self.journal.put(Topic.RULES, _BEGUN, self._mark)

    async def _learn(self) -> None:
        """From stored rows, so that a plant with a history need not wait a week."""
        await self._has_new_rules.wait()
        while True:
            self._has_new_rules.clear()
            sentries = self._rules.judge.sentries if self._rules else {}
            with self.faults.contained("learning from history"), suppress(*OUTAGES):
                for boiler, sentry in sentries.items():
                    if sentry.severities and is_wanting((kept := self._baseline(boiler)).learnt):
                        await self._teach(boiler, kept)
            await at_most(max(_HISTORY_EVERY, _HISTORY_A_BOILER * len(sentries)), self._has_new_rules.wait())

    def _baseline(self, boiler: str) -> Baseline:
        return Baseline.of(self.journal.get(Topic.BASELINE, boiler))

    async def _teach(self, boiler: str, kept: Baseline) -> None:
        plant = self.plant
        if taught := await off_loop(partial(taught_anew, self._database, plant, boiler, kept, time.time())):
            async with self._judging:
                await self._set_rules_aside()
                # Unless it was reset or the plant file changed meanwhile.
                if self.plant is plant and self._baseline(boiler).live_since == kept.live_since:
                    self.journal.put(Topic.BASELINE, boiler, taught.record())

    def _keep(self, alert: Alert) -> None:
        self.journal.put(Topic.ALERT, alert.id, alert.record(), is_last=alert.state is State.CLOSED)

    def _announce(self, action: Action, alert: Alert) -> None:
        logger.info("Alert %s on %s: %s", alert.key.rule, alert.key.asset, action)
        self.outbox.post(action, alert)
