"""How far a value can be trusted, where it came from, and why it is absent when it is."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache


class Quality(StrEnum):
    GOOD = "good"
    UNCERTAIN = "uncertain"
    BAD = "bad"  # There is no value.


class Source(StrEnum):
    MEASURED = "measured"
    ENTERED = "entered"
    ASSUMED = "assumed"
    ESTIMATED = "estimated"


class Gap(StrEnum):
    """Why there is no value. Only a failure calls for someone to act."""

    FAILED = "failed"
    OFF = "off"
    NOT_CONFIGURED = "not_configured"


@dataclass(frozen=True)
class Status:
    """Reasons hold no readings, so a plant has few distinct statuses and each is stored once."""

    quality: Quality = Quality.GOOD
    source: Source | None = None
    reason: str | None = None
    origin: str | None = None  # The value upstream that the reason is about.
    gap: Gap | None = None
    method: str | None = None
    assumes: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, object]:
        """As the API shows it and the database holds it."""
        reason = f"{self.origin}: {self.reason}" if self.origin else self.reason
        parts: dict[str, object] = {
            "quality": self.quality,
            "source": self.source,
            "reason": reason,
            "gap": self.gap,
            "method": self.method,
            "assumes": None if self.gap else list(self.assumes),
        }
        return {name: part for name, part in parts.items() if part}


MEASURED = Status(source=Source.MEASURED)
ENTERED = Status(source=Source.ENTERED)


@lru_cache(maxsize=1024)
def assumed(what: str) -> Status:
    return Status(source=Source.ASSUMED, assumes=(what,))


@lru_cache(maxsize=4096)
def absent(reason: str, gap: Gap = Gap.FAILED) -> Status:
    return Status(Quality.BAD, reason=reason, gap=gap)


def derived_from(statuses: Collection[Status]) -> Status:
    """The status of a value that was worked out from these.

    One estimate makes it an estimate, and one doubt makes it doubtful. Defaults are listed, and do not make a
    measurement an assumption: nearly every figure rests on one, and a mark on all figures would say nothing.
    """
    present = [status for status in statuses if status.quality is not Quality.BAD]
    sources = {status.source for status in present}
    source = next((s for s in (Source.ESTIMATED, Source.MEASURED, Source.ENTERED) if s in sources), Source.ASSUMED)
    assumes = tuple(sorted({name for status in statuses for name in status.assumes}))
    doubt = next((status for status in present if status.quality is Quality.UNCERTAIN), Status())
    return Status(doubt.quality, source, doubt.reason, doubt.origin, assumes=assumes)


def first_gap(statuses: Iterable[Status]) -> Status | None:
    """The absence that best explains a missing result. When equipment is off, its odd readings are no failure."""
    gaps = [status for status in statuses if status.quality is Quality.BAD]
    return min(gaps, key=lambda status: status.gap is not Gap.OFF, default=None)
