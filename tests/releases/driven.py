"""A service that is handed its readings and their times, so that it reads no device and needs no waiting."""

import asyncio
from contextlib import asynccontextmanager, closing
from datetime import datetime

import httpx

from connectors.base import Reading
from service.api.app import create_app
from service.history.upkeep import catch_up
from service.monitor import Monitor
from service.plant.load import load_plant
from service.store.spool import open_spool
from tests.tools import eventually

# These may be reworded in any release.
PROSE = {"advice", "assumptions", "doubts", "label", "message", "notes", "title", "warnings"}


class Service:
    def __init__(self, monitor, client):
        self.monitor, self.client = monitor, client

    async def scan(self, time, readings):
        monitor, judged = self.monitor, self.monitor.alerting.scans_judged
        meter = {point: Reading(value) for point, value in readings.items()}
        scan = monitor.scanner.calculator.scan(datetime.fromisoformat(time).timestamp(), {"meter": meter})
        monitor.recorder.record(scan)
        monitor.alerting.observe(scan, {})
        await eventually(lambda: monitor.alerting.scans_judged > judged)

    async def drain(self):
        self.monitor.recorder.stop()
        await self.monitor.recorder.run()
        assert (self.monitor.recorder.spool.waiting, self.monitor.recorder.spool.set_aside) == (0, 0)
        catch_up(self.monitor.database, self.monitor.plant)

    async def ask(self, route, **request):
        answer = await self.client.request("POST" if request else "GET", route, **request)
        assert answer.is_success, f"{route}: {answer.text}"
        return answer.json(object_hook=lambda found: {key: found[key] for key in found if key not in PROSE})


@asynccontextmanager
async def started(database, folder):
    """`folder` is the data folder, and holds the plant file too."""
    plant, stop = load_plant(folder / "plant.yaml", {}), asyncio.Event()
    with closing(open_spool(folder, plant.id)) as spool:
        monitor = Monitor(plant, database, spool=spool)
        monitor.scanner.calculator.sensors.recall(monitor.recorder.memory)
        alerting = asyncio.create_task(monitor.alerting.run(stop))
        transport, address = httpx.ASGITransport(create_app(monitor)), f"http://127.0.0.1/api/v1/plants/{plant.id}/"
        try:
            async with httpx.AsyncClient(transport=transport, base_url=address) as client:
                yield Service(monitor, client)
        finally:
            stop.set()
            await alerting
            assert not monitor.alerting.faults.count


async def answers_after_restart(database, folder, expected, routes):
    """Stores what waits in the spool, goes on scanning, and asks with the stored token."""
    async with started(database, folder) as service:
        service.client.headers["Authorization"] = f"Bearer {expected['token']}"
        for time, readings in expected["next_scans"].items():
            await service.scan(time, readings)
        await service.drain()
        answers = {route: await service.ask(route) for route in routes}
        del service.client.headers["Authorization"]
        assert (await service.client.get("entries")).status_code == 401
        await service.ask("http://127.0.0.1/api/v1/login", json=expected["login"])
        assert (await service.client.get("entries")).status_code == 200
    return answers
