"""What every connector provides."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from time import monotonic
from typing import Annotated, Protocol, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator


class Quality(StrEnum):
    GOOD = "good"
    UNCERTAIN = "uncertain"
    BAD = "bad"


@dataclass(frozen=True)
class Reading:
    """A bad reading has no value. A reason holds no measurement, so the same fault always reads the same."""

    value: float | None
    quality: Quality = Quality.GOOD
    reason: str | None = None
    code: int | None = None  # The protocol's own: an OPC UA status or a Modbus exception.
    time: float = field(default_factory=monotonic, compare=False)  # When it arrived, by the monotonic clock.

    @classmethod
    def good(cls, value: float) -> Self:
        """As `Reading(value)` in half the time: the other fields are left to their defaults."""
        reading = object.__new__(cls)
        object.__setattr__(reading, "value", value)
        object.__setattr__(reading, "time", monotonic())
        return reading

    @classmethod
    def bad(cls, reason: str, code: int | None = None) -> Self:
        return cls(None, Quality.BAD, reason, code)


class DeviceDownError(Exception):
    """Nothing could be read. The message completes the sentence "device X ..."."""


class Connector(Protocol):
    async def read(self) -> dict[str, Reading]:
        """Read every point, connecting first if need be. Raises DeviceDownError; the caller decides when to retry."""

    async def close(self) -> None: ...


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


Timeout = Annotated[float, Field(ge=0.01, le=60)]  # [s]


class Point(Settings):
    """value = raw × scale + offset"""

    scale: float = 1.0
    offset: float = 0.0
    cutoff: Annotated[float, Field(ge=0)] = 0.0  # A meter at rest wanders about zero; within this, it reads zero.

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 would turn every reading into the offset")
        return scale

    def scaled(self, raw: float) -> Reading:
        return _scaled(self.scale, self.offset, self.cutoff, raw)

    def scaler(self) -> Callable[[float], Reading]:
        """`scaled`, without the slow look-up of a model's attributes at each read."""
        return partial(_scaled, self.scale, self.offset, self.cutoff)


def _scaled(scale: float, offset: float, cutoff: float, raw: float) -> Reading:
    value = raw * scale + offset
    if not math.isfinite(value):
        return Reading.bad("the device sent NaN or infinity")
    return Reading.good(0.0 if abs(value) < cutoff else value)
