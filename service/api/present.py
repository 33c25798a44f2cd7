"""A scan as the `live` document, which `steamledger calc` prints too."""

from datetime import UTC, datetime
from weakref import WeakKeyDictionary

from pydantic_core import to_json

from calc.dimensions import UnitSystem
from calc.kinds import FUEL, PARTS
from service.api.ledger import ledger_document
from service.api.shapes import AssetValues, Live
from service.api.values import asset_values, shown
from service.api.words import LIVE, worded
from service.language import Language
from service.scan.calculator import Scan

__all__ = ["live_document", "live_json", "shown"]

_made = WeakKeyDictionary[Scan, dict[tuple[UnitSystem, Language], str]]()


def live_document(scan: Scan, system: UnitSystem) -> Live:
    plant = scan.plant
    assets: dict[str, AssetValues] = {}
    for name in plant.scans:
        kind = plant.plans[name].kind
        if kind in PARTS:
            whole, _, part = name.partition(".")
            parts = assets[whole].setdefault("fuels", {}) if kind is FUEL else assets[whole].setdefault("faces", {})
            parts[part] = {"values": asset_values(scan, name, system)}
        else:
            assets[name] = {"kind": kind.name, "values": asset_values(scan, name, system)}
    time = datetime.fromtimestamp(scan.time, UTC)
    return {"plant": plant.id, "time": time, "assets": assets, "ledger": ledger_document(scan, system)}


def live_json(scan: Scan, system: UnitSystem, language: Language = Language.EN) -> str:
    """Made once per scan, however many clients listen, and kept no longer than the scan."""
    made = _made.setdefault(scan, {})
    if (system, language) not in made:
        document = worded(live_document(scan, system), LIVE, language)
        made[system, language] = to_json(document, ensure_ascii=True).decode()
    return made[system, language]
