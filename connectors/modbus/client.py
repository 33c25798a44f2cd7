"""Polls one Modbus unit, over a line that it may share with others."""

import asyncio
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from time import monotonic
from typing import NamedTuple

from connectors.base import Reading
from connectors.modbus.decode import BlockDecoder, block_decoder
from connectors.modbus.frames import Request
from connectors.modbus.line import Line, SilenceError, line_of
from connectors.modbus.plan import Block, plan_reads
from connectors.modbus.settings import ModbusPoint, ModbusUnit

_EXCEPTIONS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 6: "busy"}
_REFUSED_RANGE = (2, 3)
_BUSY, _BUSY_PAUSES = 6, (0.05, 0.1)  # [s] before each further try
_SILENCES_THAT_REFUSE = 3  # Polls in a row in which a unit answers other reads, but not this one.
_SHUNNING_TIME = 60.0  # [s]


class Sample(NamedTuple):
    reading: Reading
    words: tuple[int, ...] = ()


class _Answer(NamedTuple):
    block: Block
    readings: list[Reading]
    words: tuple[int, ...] = ()


class ModbusConnector:
    def __init__(self, device: ModbusUnit, points: Mapping[str, ModbusPoint]) -> None:
        self._device = device
        self._points = points
        self._decoders: dict[Block, BlockDecoder] = {}
        self._blocks = self._plan(points)
        self._line: Line | None = None
        self._refused: set[Block] = set()
        self._silences: Counter[Block] = Counter()
        self._failed_openings: Counter[Block] = Counter()  # Polls that began with this block and got no reply at all.
        self._shunned_until: dict[Block, float] = {}

    async def read(self) -> dict[str, Reading]:
        readings: dict[str, Reading] = {}
        for answer in await self._read():
            readings.update(zip(answer.block.points, answer.readings, strict=True))
        return readings

    async def sample(self) -> dict[str, Sample]:
        """Every point's reading, with the words that it came from."""
        samples = {}
        for block, readings, words in await self._read():
            for name, reading in zip(block.points, readings, strict=True):
                start = self._points[name].address - block.address
                samples[name] = Sample(reading, words[start : start + self._points[name].size])
        return samples

    async def close(self) -> None:
        if self._line:
            self._line.leave(self)

    def details(self) -> dict[str, float | str]:
        late_replies = self._line.late_replies(self._device.unit_id) if self._line else 0
        return {"requests_per_poll": len(self._blocks), "late_replies": late_replies}

    async def _read(self) -> list[_Answer]:
        line = line_of(self._device)
        if self._line is not line:  # An adapter that is plugged in again may get another port.
            await self.close()
            self._line = line
        refused_before = set(self._refused)
        with line.polling(self, self._device):
            started_at = monotonic()
            answers = await self._poll(line)
            await line.confirm_in_step(self._device, started_at)
        if refused_before - self._refused:  # The device has changed, or was still starting when we split its reads.
            self._blocks = self._plan(self._points)
            self._refused.clear()
        return answers

    def _plan(self, names: Iterable[str]) -> list[Block]:
        device, points = self._device, {name: self._points[name] for name in names}
        return plan_reads(points, device.max_registers, device.max_gap, device.max_bits, device.never_read)

    def _split(self, block: Block) -> list[Block]:
        """For good, so that one wrong address does not cost its neighbours their values."""
        middle = len(block.points) // 2
        parts = self._plan(block.points[:middle]) + self._plan(block.points[middle:])
        place = self._blocks.index(block)
        self._blocks[place : place + 1] = parts
        return parts

    async def _poll(self, line: Line) -> list[_Answer]:
        answers = []
        waiting, has_answered = deque(self._blocks), False
        while waiting:
            block = waiting.popleft()
            if has_answered and monotonic() < self._shunned_until.get(block, 0):
                answers.append(self._unanswered(block))
                continue
            request = Request(block.table, block.address, block.count)
            try:
                if not has_answered and (trial := self._trial_of(block)):
                    await self._ask(line, trial)
                    has_answered = True
                reply = await self._ask(line, request)
            except SilenceError:
                if not self._is_refused_in_silence(block, has_answered):
                    raise
                answers.append(self._unanswered(block))
                continue
            has_answered = True
            self._silences.pop(block, None)
            self._failed_openings.pop(block, None)
            self._shunned_until.pop(block, None)
            if request.exception_in(reply) in _REFUSED_RANGE and len(block.points) > 1:
                waiting.extendleft(reversed(self._split(block)))
            else:
                answers.append(self._decode(block, request, reply))
        return answers

    def _trial_of(self, block: Block) -> Request | None:
        """One point of a silent block, each in turn, to tell an ignored address from a dead unit.

        Only every other time, as some devices answer nothing but whole blocks.
        """
        turn, is_due = divmod(self._failed_openings[block], 2)
        if not is_due or len(block.points) == 1:
            return None
        point = self._points[block.points[turn % len(block.points)]]
        return Request(point.table, point.address, point.size)

    async def _ask(self, line: Line, request: Request) -> bytes:
        reply = await line.ask(self._device, request)
        for pause in _BUSY_PAUSES:
            if request.exception_in(reply) != _BUSY:
                break
            await asyncio.sleep(pause)
            reply = await line.ask(self._device, request)
        return reply

    def _is_refused_in_silence(self, block: Block, has_answered: bool) -> bool:
        """Some devices ignore a read that they should refuse. Asking for it last tells that from a dead unit."""
        self._blocks.remove(block)
        self._blocks.append(block)
        self._silences[block] += has_answered
        self._failed_openings[block] += not has_answered
        if not has_answered or self._silences[block] < _SILENCES_THAT_REFUSE:
            return False
        if len(block.points) > 1:
            self._split(block)
        else:
            self._shunned_until[block] = monotonic() + _SHUNNING_TIME
        return True

    def _unanswered(self, block: Block) -> _Answer:
        reasons = (f"the device ignores reads of {self._points[name].place}" for name in block.points)
        return _Answer(block, list(map(Reading.bad, reasons)))

    def _decode(self, block: Block, request: Request, reply: bytes) -> _Answer:
        if (code := request.exception_in(reply)) is not None:
            if code in _REFUSED_RANGE:
                self._refused.add(block)
            cause = _EXCEPTIONS.get(code, f"exception {code}")
            reasons = (f"the device refused {self._points[name].place}: {cause}" for name in block.points)
            return _Answer(block, [Reading.bad(reason, code) for reason in reasons])
        if (words := request.words_in(reply)) is None:
            return _Answer(block, [Reading.bad("the device's reply had the wrong length")] * len(block.points))
        self._refused.discard(block)
        if not (decode := self._decoders.get(block)):
            points = [self._points[name] for name in block.points]
            decode = self._decoders[block] = block_decoder(points, block.address, block.count, self._device.order)
        return _Answer(block, decode(words), words)
