"""A valid plant, as the rest of the service sees it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from calc.engine.plan import AssetPlan
from calc.units import Conversion, Units
from connectors.base import Connector
from service.plant.problems import Problem


@dataclass(frozen=True)
class Device:
    name: str
    points: Sequence[str]
    connect: Callable[[], Connector]


@dataclass(frozen=True)
class PointFeed:
    device: str
    point: str
    conversion: Conversion


@dataclass(frozen=True)
class SilentFeed:
    """An input that the plant file may name, but that nothing supplies."""

    reason: str


@dataclass(frozen=True)
class Plant:
    id: str
    name: str
    version: str  # A digest of the text.
    text: str  # As written, so without what the environment filled in.
    timezone: str
    simulated: bool
    heating_value_basis: str
    units: Units
    tick: float  # [s] between scans
    devices: Sequence[Device]  # Those with a point that some asset reads.
    feeds: Sequence[PointFeed | SilentFeed]
    plans: Mapping[str, AssetPlan]  # A boiler's fuels are assets named "boiler.fuel".
    scans: Mapping[str, float]  # [s] between an asset's stored rows; in the order of the file
    warnings: Sequence[Problem]
