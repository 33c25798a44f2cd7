"""What the engine is given: assets, and where each of their inputs comes from."""

from collections.abc import Mapping
from dataclasses import dataclass

from calc.kinds.declaration import Kind
from calc.status import ENTERED, Status


@dataclass(frozen=True)
class Constant:
    value: float  # SI, or a choice's index.
    status: Status = ENTERED


@dataclass(frozen=True)
class Feed:
    """A row of the readings that each run is handed."""

    index: int


@dataclass(frozen=True)
class Link:
    """Another asset's value, in the same tick."""

    asset: str
    field: str


@dataclass(frozen=True)
class Total:
    links: tuple[Link, ...]


@dataclass(frozen=True)
class Blend:
    """A weighted mean. Members that are off, or that weigh nothing, are left out."""

    links: tuple[Link, ...]
    weights: tuple[Link, ...]  # Empty for equal weights.
    when_empty: str


Supply = Constant | Feed | Link | Total | Blend


def links_of(supply: Supply) -> tuple[Link, ...]:
    match supply:
        case Link():
            return (supply,)
        case Total():
            return supply.links
        case Blend():
            return supply.links + supply.weights
    return ()


@dataclass(frozen=True)
class Asset:
    name: str
    kind: Kind
    given: Mapping[str, Supply]
    fuels: tuple[str, ...] = ()  # The `fuel` assets that a boiler fires.
    priced_by: tuple[str, ...] = ()  # The boilers that would replace this asset's lost steam.

    @property
    def upstream(self) -> set[str]:
        linked = {link.asset for supply in self.given.values() for link in links_of(supply)}
        return linked | {*self.fuels, *self.priced_by}
