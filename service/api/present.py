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

__all__ = ["live_document", "live_event", "live_json", "shown"]

_made = WeakKeyDictionary[Scan, dict[tuple[UnitSystem, Language], bytes]]()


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
    return _encoded(scan, system, language).decode()


def live_event(scan: Scan, system: UnitSystem, language: Language, members: str) -> bytes:
    """With more members at the document's end. Compact JSON is one line, so it needs no search for line breaks."""
    head, unclosed = f"id: {scan.plant.version}\r\ndata: ", memoryview(_encoded(scan, system, language))[:-1]
    return b"".join((head.encode(), unclosed, members.encode(), b"}\r\nretry: 1000\r\n\r\n"))


def _encoded(scan: Scan, system: UnitSystem, language: Language) -> bytes:
    """Made once per scan, however many clients listen."""
    made = _made.setdefault(scan, {})
    if (system, language) not in made:
        made[system, language] = to_json(worded(live_document(scan, system), LIVE, language), ensure_ascii=True)
    return made[system, language]
