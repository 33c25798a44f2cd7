"""The `assets` section. Each kind's keys come from its declaration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from calc.engine.assets import Asset, Constant, Supply
from calc.fuels.fuel import Fuel
from calc.kinds import BOILER, FUEL, KINDS
from calc.kinds.declaration import Kind
from calc.kinds.pricing import HEAT_PRICE, STEAM_PRICE
from service.plant.devices import DeclaredDevice
from service.plant.document import Entry
from service.plant.firing import check_firing, check_fuel_mix
from service.plant.inputs import InputReader
from service.plant.problems import suggest
from service.plant.site import Site, read_scan

ASSET_KINDS = {name: kind for name, kind in KINDS.items() if kind is not FUEL}


@dataclass(frozen=True)
class DeclaredAsset:
    asset: Asset
    entry: Entry
    scan: float
    entries: Mapping[str, Entry] = field(default_factory=dict)  # Of the fields that the file gives.


class AssetReader:
    def __init__(
        self, section: Entry, site: Site, fuels: Mapping[str, Fuel | None], devices: Mapping[str, DeclaredDevice]
    ) -> None:
        self.assets: dict[str, DeclaredAsset] = {}
        self._site = site
        self._fuels = fuels
        self._entries = section.named()
        if not section.content:
            section.error("list at least one asset, such as a boiler")
        self._kinds = {name: _kind_of(entry) for name, entry in self._entries.items()}
        self._boilers = tuple(name for name, kind in self._kinds.items() if kind is BOILER)
        fired = {f"{name}.{fuel}": FUEL for name in self._boilers for fuel in _fuel_entries(self._entries[name])}
        self.inputs = InputReader(site.units, devices, {**self._kinds, **fired})
        self._steam_price = site.steam_price and self.inputs.read(site.steam_price, [STEAM_PRICE, HEAT_PRICE])
        for name, entry in self._entries.items():
            if kind := self._kinds[name]:
                self._read_asset(name, kind, entry)

    def _read_asset(self, name: str, kind: Kind, entry: Entry) -> None:
        is_priced = STEAM_PRICE in kind.fields
        extra = ["kind", "scan", *["fuels"] * (kind is BOILER), *["boiler"] * is_priced]
        keys = entry.mapping([*extra, *kind.keys])
        given, entries = self._read_fields(kind, keys)
        if is_priced and self._steam_price and not {"steam_price", "heat_price"} & given.keys():
            given[self._steam_price[0].name] = self._steam_price[1]
        plant_scan = self._site.scan
        usual_scan = round(math.ceil(round((kind.scan or plant_scan) / plant_scan, 6)) * plant_scan, 2)
        scan = ("scan" in keys and read_scan(keys["scan"], self._site.units)) or usual_scan
        asset = Asset(name, kind, given, priced_by=self._priced_by(keys.get("boiler")) if is_priced else ())
        self.assets[name] = declared = DeclaredAsset(asset, entry, scan, entries)
        if "fuels" in keys:
            self.assets[name] = replace(
                declared, asset=replace(asset, fuels=self._read_fuels(name, keys["fuels"], scan))
            )

    def _read_fields(self, kind: Kind, keys: Mapping[str, Entry]) -> tuple[dict[str, Supply], dict[str, Entry]]:
        given: dict[str, Supply] = {}
        entries: dict[str, Entry] = {}
        taken: dict[str, str] = {}
        for key, entry in keys.items():
            if key not in kind.keys or not (found := self.inputs.read(entry, kind.keys[key])):
                continue
            declared, supply = found
            rival = taken.setdefault(declared.key or declared.name, key)
            if rival != key:
                entry.error(f"says the same as {rival}; give one of them")
            else:
                given[declared.name], entries[declared.name] = supply, entry
        for first, second, why in kind.conflicts:
            if first in given and second in given:
                entries[second].error(why)
        return given, entries

    def _priced_by(self, entry: Entry | None) -> tuple[str, ...]:
        name = entry.text() if entry else None
        if entry and name is not None and name not in self._boilers:
            entry.error(f"there is no boiler {name}; {suggest(name, self._boilers)}")
        return (name,) if name in self._boilers else self._boilers

    def _read_fuels(self, boiler: str, section: Entry, scan: float) -> tuple[str, ...]:
        fired = {}
        for name, entry in section.named().items():
            if name not in self._fuels:
                entry.error(f"there is no fuel {name} in the fuels section; {suggest(name, self._fuels)}")
            errors_before = len(entry.findings.errors)
            given, entries = self._read_fields(FUEL, entry.mapping(FUEL.keys))
            if (fuel := self._fuels.get(name)) and len(entry.findings.errors) == errors_before:
                settings: dict[str, Constant] = fuel.settings()
                if "line_pressure" in given and "standard_density" in settings:
                    settings.pop("density", None)  # LPG that is bought as a liquid, but metered as a gas.
                check_firing(fuel, settings, entry, entries)
                usual = {"moisture": fuel.moisture} if fuel.moisture else {}
                asset = Asset(f"{boiler}.{name}", FUEL, {**settings, **usual, **given})
                fired[name] = self.assets[asset.name] = DeclaredAsset(asset, entry, scan, entries)
        if len(fired) == len(section.mapping()):
            check_fuel_mix(section, {name: each.asset.given for name, each in fired.items()})
        return tuple(each.asset.name for each in fired.values())


def _kind_of(entry: Entry) -> Kind | None:
    keys = entry.mapping()
    if "kind" not in keys:
        if isinstance(entry.content, dict | None):
            entry.error(f"kind is missing; choose from {', '.join(ASSET_KINDS)}")
        return None
    return ASSET_KINDS.get(keys["kind"].one_of(ASSET_KINDS) or "")


def _fuel_entries(boiler: Entry) -> Mapping[str, Entry]:
    section = boiler.mapping().get("fuels")
    return section.mapping() if section else {}
