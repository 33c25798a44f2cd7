"""What the engine is given: assets, and where each of their inputs comes from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from calc.compiled import Floats
from calc.dimensions import Dimension
from calc.kinds.declaration import Accuracy, Kind
from calc.status import ENTERED, Gap, Status

RETURN, DRAIN = "return", "drain"


@dataclass(frozen=True)
class Constant:
    value: float  # SI, or a choice's index.
    status: Status = ENTERED


@dataclass(frozen=True)
class Schedule:
    """Constants that each hold from a time [s] on, such as tariffs. Before the first there is no value."""

    starts: tuple[float, ...]
    values: tuple[float, ...]
    status: Status = ENTERED


@dataclass(frozen=True)
class Feed:
    """A row of the readings that each run is handed."""

    index: int


@dataclass(frozen=True, slots=True)
class Link:
    """Another asset's value, in the same tick."""

    asset: str
    field: str


@dataclass(frozen=True)
class Total:
    """A sum. A member with one of the gaps in `skips` is left out, and unless it is off, makes the sum uncertain."""

    links: tuple[Link, ...]
    skips: tuple[Gap, ...] = ()
    extras: tuple[Link, ...] = ()  # Members only where the plant file allows them.


@dataclass(frozen=True)
class Blend:
    """A weighted mean. Members that are off, or that weigh nothing, are left out."""

    links: tuple[Link, ...]
    weights: tuple[Link, ...]  # Empty for equal weights.
    when_empty: str


Supply = Constant | Schedule | Feed | Link | Total | Blend


def links_of(supply: Supply) -> tuple[Link, ...]:
    match supply:
        case Link():
            return (supply,)
        case Total():
            return supply.links + supply.extras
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
    wired: Mapping[str, Supply] = field(
        default_factory=dict
    )  # Implied by the plant; each counts only if it can be had.
    faces: tuple[str, ...] = ()  # The `face` assets of a surface.
    area: str | None = None
    part_of: str | None = None  # The asset whose shell or heat recovery it is, or whose steam meter it lies behind.
    condensate_to: str = RETURN  # Or DRAIN, or the name of a flash vessel or a feed tank.
    compared_with: str | None = None  # The water sample that this one concentrates, or should be far purer than.
    in_ledger: bool = True
    table: Floats | None = field(default=None, compare=False)  # A curve, or a refrigerant's properties.
    accuracies: Mapping[str, Accuracy] = field(default_factory=dict)
    dimensions: Mapping[str, Dimension] = field(default_factory=dict)  # Where they are not the declared ones.

    @property
    def upstream(self) -> set[str]:
        supplies = (*self.given.values(), *self.wired.values())
        return {link.asset for supply in supplies for link in links_of(supply)} | {*self.fuels, *self.priced_by}

    def is_set_to(self, name: str, *choices: str) -> bool:
        declared, supply = self.kind.by_name[name], self.given.get(name)
        chosen = supply.value if isinstance(supply, Constant) else declared.default
        return chosen is not None and declared.choices[int(chosen)] in choices
