"""The asset kinds. To add one, write its module and a migration, and list it here."""

from calc.kinds.boiler import BOILER
from calc.kinds.declaration import Kind
from calc.kinds.flash import FLASH
from calc.kinds.fuel import FUEL
from calc.kinds.trap import TRAP

__all__ = ["BOILER", "FLASH", "FUEL", "KINDS", "TRAP"]

KINDS: dict[str, Kind] = {kind.name: kind for kind in (BOILER, FUEL, TRAP, FLASH)}
