"""The collector that one would first write: pymodbus's client, CoolProp's PropsSI, and an INSERT for each row."""

import time
from typing import NamedTuple

import psycopg
from pymodbus.client import ModbusTcpClient

from benchmarks import coolprop_boiler
from benchmarks.live.site import Site

_FLOATS_A_READ = 62


class Held(NamedTuple):
    points_a_second: float
    cpu_a_point: float  # [s]


def run(site: Site, ports: dict[str, int], url: str, seconds: float, is_tuned: bool) -> Held:
    """Goes round the site's Modbus devices with no pause, which is the most load that it could hold.

    A tuned loop is on CoolProp's low-level interface instead.
    """
    devices, balance = site.devices(), coolprop_boiler.row_by_row if is_tuned else coolprop_boiler.in_one_batch
    clients = {device: ModbusTcpClient("127.0.0.1", port=ports[device]) for device in devices}
    with psycopg.connect(url) as database:
        insert, points, began, cpu_before = None, 0, time.monotonic(), time.process_time()
        while time.monotonic() < began + seconds:
            boilers: dict[str, dict[str, float]] = {}
            for device, own in devices.items():
                for point, value in zip(own, _read(clients[device], len(own)), strict=True):
                    boilers.setdefault(point.boiler, {})[point.signal] = value
            for boiler, inputs in boilers.items():
                row = inputs | balance(inputs)
                insert = insert or _make_table(database, list(row))
                database.execute(insert, [boiler, *row.values()])
                points += len(inputs)
            database.commit()
        held = Held(points / (time.monotonic() - began), (time.process_time() - cpu_before) / points)
    for client in clients.values():
        client.close()
    return held


def _read(client: ModbusTcpClient, floats: int) -> list[float]:
    registers = []
    for first in range(0, floats, _FLOATS_A_READ):
        registers += client.read_holding_registers(2 * first, count=2 * min(_FLOATS_A_READ, floats - first)).registers
    return client.convert_from_registers(registers, client.DATATYPE.FLOAT32)


def _make_table(database: psycopg.Connection, names: list[str]) -> str:
    columns = ", ".join(f"{name} real" for name in names)
    database.execute(f"CREATE TABLE plain (time timestamptz, asset text, {columns}, PRIMARY KEY (asset, time))")
    return f"INSERT INTO plain VALUES (clock_timestamp(), %s{', %s' * len(names)})"
