"""Runs the simulated plant in real time behind its servers."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

from simulators.flowmeter import Flowmeter
from simulators.plant import STEP, SimulatedPlant
from simulators.plc import Plc

LOOPBACK = "127.0.0.1"


@asynccontextmanager
async def serving(plant: SimulatedPlant, modbus_port: int, opcua_port: int) -> AsyncIterator[None]:
    """Raises OSError if a port is taken."""
    signals = plant.read_sensors()
    devices: dict[Flowmeter | Plc, int] = {Flowmeter(signals): modbus_port, Plc(signals): opcua_port}

    async def keep_time() -> None:
        loop = asyncio.get_running_loop()
        due = loop.time()
        while True:
            due += STEP
            await asyncio.sleep(due - loop.time())
            plant.step()
            signals = plant.read_sensors()
            for device in devices:
                await device.show(signals)

    async with AsyncExitStack() as stack:
        for device, port in devices.items():
            await device.start(LOOPBACK, port)
            stack.push_async_callback(device.stop)
        stack.callback(asyncio.create_task(keep_time()).cancel)
        yield
