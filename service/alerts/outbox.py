"""Notices that wait for their receivers. Each receiver has its own queue, so a dead one delays no other."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from service.alerts.alert import Action, Alert
from service.alerts.journal import Journal, Topic
from service.alerts.rules import Receiver
from service.alerts.sending import IN_PART, Message, send
from service.alerts.waiting import at_most, off_loop

logger = logging.getLogger(__name__)

MOST_WAITING = 1000  # For each receiver.
BURST, _REFILL = 10, 60.0  # Messages at once, and then [s] for each further one.
_FIRST_RETRY, _LONGEST_RETRY = 1.0, 300.0  # [s]
_LAST_SENDS = 3.0  # [s]


@dataclass(frozen=True)
class Notice:
    action: Action
    alert: Alert  # As it was then.
    dropped: int = 0  # Notices that a full queue let go, and that this one tells of.

    def record(self, receiver: str) -> dict[str, Any]:
        return {"receiver": receiver, "action": self.action, "alert": self.alert.record(), "dropped": self.dropped}


@dataclass
class Queue:
    receiver: Receiver
    notices: dict[str, Notice] = field(default_factory=dict)  # By key, which sorts by age.
    sent: int = 0
    failures: int = 0
    dropped: int = 0
    failure: str | None = None  # Of the last attempt.
    in_flight: frozenset[str] = frozenset()
    courier: "asyncio.Task[None] | None" = None
    allowance: float = BURST
    allowed_at: float = 0.0

    @property
    def waiting(self) -> int:
        return len(self.notices)


class Outbox:
    """A notice leaves the journal only once it is delivered. `compose` makes one message of one or more.

    `may_send` is asked before each attempt, and `on_sent` is told of each that worked.
    """

    def __init__(
        self,
        journal: Journal,
        compose: Callable[[Sequence[Notice]], Message],
        may_send: Callable[[], Awaitable[bool]] | None = None,
        on_sent: Callable[[], None] = lambda: None,
    ) -> None:
        self._may_send, self._on_sent = may_send, on_sent
        self.queues: dict[str, Queue] = {}
        self._journal = journal
        self._compose = compose
        self._number = 0
        self._stopping = asyncio.Event()

    def follow(self, receivers: Sequence[Receiver]) -> None:
        """What waits for a receiver that is gone is dropped; one with a new URL gets it at once."""
        before = self.queues
        self.queues = {each.name: before.pop(each.name, Queue(each)) for each in receivers}
        for receiver in receivers:
            queue = self.queues[receiver.name]
            if queue.receiver != receiver and queue.courier and not queue.in_flight:
                queue.courier.cancel()
                queue.courier = None
            queue.receiver = receiver
        for queue in before.values():
            if queue.courier:
                queue.courier.cancel()
            self._remove(queue, list(queue.notices))

    def recall(self, records: Mapping[str, Any]) -> None:
        for key, record in sorted(records.items()):
            self._number = max(self._number, int(key))
            if queue := self.queues.get(record["receiver"]):
                self._put(queue, key, Notice(Action(record["action"]), Alert.of(record["alert"]), record["dropped"]))
            else:
                self._journal.put(Topic.NOTICE, key, None)
        for queue in self.queues.values():
            queue.notices = dict(sorted(queue.notices.items()))

    def forget(self, keys: Collection[str]) -> None:
        for queue in self.queues.values():
            queue.notices = {key: notice for key, notice in queue.notices.items() if key not in keys}

    def post(self, action: Action, alert: Alert) -> None:
        for queue in self.queues.values():
            if alert.announced_as in queue.receiver.severities:
                self._number = max(self._number + 1, time.time_ns())
                self._put(queue, f"{self._number:020}", Notice(action, alert, self._make_room(queue)))

    def dispatch(self) -> None:
        for queue in self.queues.values():
            if queue.notices and (not queue.courier or queue.courier.done()) and not self._stopping.is_set():
                queue.courier = asyncio.create_task(self._deliver(queue))

    async def stop(self) -> None:
        """A message on its way is waited for, or the next start would send it again."""
        self._stopping.set()
        if couriers := [queue.courier for queue in self.queues.values() if queue.courier]:
            await asyncio.wait(couriers, timeout=_LAST_SENDS)
        for courier in couriers:
            courier.cancel()

    def _put(self, queue: Queue, key: str, notice: Notice) -> None:
        queue.notices[key] = notice
        self._journal.put(Topic.NOTICE, key, notice.record(queue.receiver.name))

    def _remove(self, queue: Queue, keys: Sequence[str]) -> None:
        for key in keys:
            queue.notices.pop(key, None)
            self._journal.put(Topic.NOTICE, key, None)

    def _make_room(self, queue: Queue) -> int:
        """The oldest of the least severe gives way. Returns how many notices went with it."""
        if queue.waiting - len(queue.in_flight) < MOST_WAITING:
            return 0
        waiting = (key for key in queue.notices if key not in queue.in_flight)
        least = min(waiting, key=lambda key: queue.notices[key].alert.condition.severity.rank)
        count = 1 + queue.notices[least].dropped
        self._remove(queue, [least])
        queue.dropped += 1
        return count

    async def _deliver(self, queue: Queue) -> None:
        retry = _FIRST_RETRY
        while queue.notices and not self._stopping.is_set():
            now = time.monotonic()
            queue.allowance, queue.allowed_at = min(queue.allowance + (now - queue.allowed_at) / _REFILL, BURST), now
            if queue.allowance < 1:
                await self._pause((1 - queue.allowance) * _REFILL)
                continue
            ready = set(queue.notices)
            if (self._may_send and not await self._may_send()) or self._stopping.is_set():
                return
            if await self._send_next(queue, [key for key in queue.notices if key in ready]):
                retry = _FIRST_RETRY
            else:
                await self._pause(retry)
                retry = min(1.5 * retry, _LONGEST_RETRY)

    async def _send_next(self, queue: Queue, ready: list[str]) -> bool:
        """The oldest notice; or all of them in one message, if there are more than may be sent."""
        if not (keys := ready[: None if len(ready) > queue.allowance else 1]):
            return True
        queue.in_flight = frozenset(keys)
        try:
            message = self._compose([queue.notices[key] for key in keys])
            await self._journal.save()  # Or after a kill the alert would be raised, and told, anew.
            failure = await off_loop(partial(send, queue.receiver.url, message))
        finally:
            queue.in_flight = frozenset()
        must_wait = failure not in (None, IN_PART)
        if failure and failure != queue.failure:
            logger.warning("Receiver %s: %s%s", queue.receiver.name, failure, "; its messages wait" * must_wait)
        elif queue.failure and not failure:
            logger.info("Receiver %s takes messages again", queue.receiver.name)
        queue.failure = failure
        queue.failures += bool(failure)
        if must_wait:
            return False
        queue.sent, queue.allowance = queue.sent + 1, queue.allowance - 1
        self._remove(queue, keys)
        self._on_sent()
        await self._journal.save()
        return True

    async def _pause(self, seconds: float) -> None:
        await at_most(seconds, self._stopping.wait())
