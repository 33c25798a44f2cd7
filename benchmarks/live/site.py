"""A simulated site of gas boilers with ten points each: where each point is, what it reads, and the plant file."""

from dataclasses import dataclass
from typing import NamedTuple

NAMESPACE = "urn:steamledger:benchmark"
SIGNALS = {  # Each one's mean, in its unit.
    "steam_flow": (2.1, "kg/s"),
    "gas_flow": (0.172, "Sm3/s"),
    "steam_pressure": (9e5, "Pa absolute"),
    "feedwater_temperature": (357.0, "K"),
    "flue_temperature": (480.0, "K"),
    "air_temperature": (295.0, "K"),
    "flue_o2": (0.04, "1"),
    "flue_co": (50e-6, "1"),
    "feedwater_tds": (120.0, "ppm"),
    "boiler_tds": (3000.0, "ppm"),
}
NOISE = 0.002  # Of each mean, so that every reading differs from the one before.


class Point(NamedTuple):
    boiler: str
    signal: str

    @property
    def name(self) -> str:
        return f"{self.boiler}_{self.signal}"


@dataclass(frozen=True)
class Site:
    """The last `opcua_points` are on the OPC UA servers. The rest are shared evenly among the Modbus devices."""

    boilers: int
    modbus_devices: int
    opcua_servers: int = 0
    opcua_points: int = 0
    traps: int = 0
    scan: float = 1.0

    @property
    def points(self) -> list[Point]:
        return [Point(f"b{number}", signal) for number in range(self.boilers) for signal in SIGNALS]

    def devices(self) -> dict[str, list[Point]]:
        points = self.points
        on_modbus = len(points) - self.opcua_points
        meters, plcs = _shared(points[:on_modbus], self.modbus_devices), _shared(points[on_modbus:], self.opcua_servers)
        return {f"meter{n}": each for n, each in enumerate(meters)} | {f"plc{n}": each for n, each in enumerate(plcs)}

    def plant_file(self, ports: dict[str, int]) -> str:
        lines = [
            f"plant: {{id: site, simulated: true, altitude: 0 m, scan: {self.scan} s}}",
            "fuels: {gas: {composition: {CH4: 90 %, C2H6: 9 %, N2: 1 %}, price: 0.455 USD/Sm3}}",
            "devices:",
        ]
        inputs: dict[str, list[str]] = {}
        for device, points in self.devices().items():
            lines += [f"  {device}:", *_reached(device, ports[device]), "    points:"]
            for place, point in enumerate(points):
                where = (
                    f"table: holding, address: {2 * place}, type: float32"
                    if is_modbus(device)
                    else f'node: "nsu={NAMESPACE};s={point.name}"'
                )
                lines.append(f"      {point.name}: {{{where}, unit: '{SIGNALS[point.signal][1]}'}}")
                source = f"{{point: {device}.{point.name}}}"
                given = f"fuels: {{gas: {{flow: {source}}}}}" if point.signal == "gas_flow" else None
                inputs.setdefault(point.boiler, []).append(given or f"{point.signal}: {source}")
        lines.append("assets:")
        for boiler, given_inputs in inputs.items():
            lines.append(f"  {boiler}: {{kind: boiler, rating: 800 BHP, shell_loss: 45 kW, {', '.join(given_inputs)}}}")
        trap = "kind: trap, orifice: 3 mm, service: drip, inlet_pressure: {asset: b0.steam_pressure}"
        lines += [f"  t{number}: {{{trap}, outlet_pressure: 0 barg, condition: good}}" for number in range(self.traps)]
        return "\n".join(lines) + "\n"


TYPICAL = Site(boilers=3, modbus_devices=3, opcua_servers=1, opcua_points=10, traps=50)


def is_modbus(device: str) -> bool:
    return device.startswith("meter")


def _reached(device: str, port: int) -> list[str]:
    if is_modbus(device):
        return ["    protocol: modbus-tcp", "    host: 127.0.0.1", f"    port: {port}"]
    return ["    protocol: opcua", f"    url: opc.tcp://127.0.0.1:{port}"]


def _shared(points: list[Point], parts: int) -> list[list[Point]]:
    return [points[len(points) * part // parts : len(points) * (part + 1) // parts] for part in range(parts)]
