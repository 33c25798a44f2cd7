import asyncio
from contextlib import asynccontextmanager, suppress

import pytest

from calc.status import Quality
from service.plant.load import parse_plant
from service.scan import scanner as scanner_module
from service.scan.poller import Poller
from service.scan.scanner import Scanner
from tests.connectors.modbus_mock import ModbusMock
from tests.plants import plant_text
from tests.tools import eventually, free_port


@asynccontextmanager
async def scanning(ports, patience="0.5 s"):
    """One flash vessel for each device, named as it is."""
    points = {"flow": {"table": "holding", "address": 0, "type": "uint16", "unit": "kg/s"}}
    common = {"protocol": "modbus-tcp", "host": "127.0.0.1", "timeout": patience, "points": points}
    devices = {name: common | {"port": port} for name, port in ports.items()}
    assets = {name: {"kind": "flash", "condensate_flow": {"point": f"{name}.flow"}} for name in ports}
    scans = []
    scanner = Scanner(parse_plant(plant_text(assets, devices=devices, scan="0.1 s")), [scans.append])
    task = asyncio.create_task(scanner.run())
    yield scanner, scans
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task


def flows(scans, name):
    return [value for scan in scans if (value := scan.results[name].column("condensate_flow")[0]) >= 0]


def status(scans, name):
    return scans[-1].results[name].status("condensate_flow") if scans else None


async def test_a_silent_device_holds_up_neither_the_scan_nor_the_others():
    async with ModbusMock({3: {0: 5}}) as sound, ModbusMock({3: {0: 9}}) as silent:
        silent.meddle = lambda _: None
        async with scanning({"silent": silent.port, "sound": sound.port}, patience="60 s") as (_, scans):
            await eventually(lambda: len(flows(scans, "sound")) >= 5)
            assert len(silent.requests) == 1  # Its first read is still waiting.
    assert set(flows(scans, "sound")) == {5}
    assert flows(scans, "silent") == []
    assert status(scans, "silent").reason == "device silent did not answer within the scan"
    assert all(scan.time * 10 == pytest.approx(round(scan.time * 10), abs=1e-3) for scan in scans)


async def test_a_device_is_retried_while_down_and_its_last_value_is_not_kept():
    port = free_port()
    async with scanning({"meter": port}) as (_, scans):
        for value in (5, 6):
            await eventually(lambda: scans and status(scans, "meter").reason == "device meter does not answer")
            scans.clear()
            await eventually(lambda: len(scans) >= 2)
            assert flows(scans, "meter") == []
            async with ModbusMock({3: {0: value}}, port):
                await eventually(lambda: status(scans, "meter").quality is Quality.GOOD)
                assert set(flows(scans, "meter")) == {value}


async def test_each_answer_of_a_slow_device_counts_once():
    async with ModbusMock({3: {0: 0}}) as slow:
        slow.delay = 0.25
        slow.meddle = lambda reply: reply[:3] + bytes([len(slow.requests)])
        async with scanning({"slow": slow.port}, patience="30 s") as (_, scans):
            await eventually(lambda: len(flows(scans, "slow")) >= 3)
    assert flows(scans, "slow") == sorted(set(flows(scans, "slow")))


async def test_the_scan_follows_a_clock_that_steps_and_counts_what_it_missed(monkeypatch):
    class Clock:
        offset, real = 0, scanner_module.time.time

        def time(self):
            return Clock.real() + self.offset

    monkeypatch.setattr(scanner_module, "time", clock := Clock())
    async with ModbusMock({3: {0: 5}}) as meter, scanning({"meter": meter.port}) as (scanner, scans):
        await eventually(lambda: scans)
        clock.offset = 3600
        await eventually(lambda: scanner.missed_scans >= 35_990)
        clock.offset = -3600
        await eventually(lambda: scans[-1].time < scans[0].time)


def poller_of(port, addresses, oldest):
    points = {f"p{n}": {"table": "holding", "address": n, "type": "uint16", "unit": "kg/s"} for n in addresses}
    meter = {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": port, "timeout": "2 s", "points": points}
    assets = {name: {"kind": "flash", "condensate_flow": {"point": f"meter.{name}"}} for name in points}
    return Poller(parse_plant(plant_text(assets, devices={"meter": meter})).devices[0], oldest)


async def test_a_connection_that_went_dead_while_idle_costs_no_scan():
    async with ModbusMock({3: {0: 5}}) as meter:
        poller = poller_of(meter.port, [0], oldest=60)
        await poller.poll()
        meter.meddle = lambda reply: None if len(meter.requests) == 2 else reply
        await poller.poll()
        assert (poller.collect()["p0"].value, len(meter.requests)) == (5, 3)
        await poller.close()


async def test_what_a_long_read_got_early_is_too_old_to_show():
    async with ModbusMock({3: dict.fromkeys(range(9), 5)}) as meter:
        meter.delay = 0.3
        poller = poller_of(meter.port, [0, 2, 4], oldest=0.5)
        await poller.poll()
        assert "too slow for the scan" in poller.collect()["p0"].reason
        await poller.close()
