"""Runs the simulated devices, alone or beside the service."""

import asyncio
import shlex
import shutil
import sys
from collections.abc import AsyncIterator, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from service.cli.signals import stop_on_signals
from service.errors import StartError

if TYPE_CHECKING:
    from simulators.faults import Faults

Started = TypeVar("Started")
_NAME = "steamledger"


def serve_simulators(
    seed: int,
    modbus_port: int,
    opcua_port: int,
    control_port: int = 0,
    rtu_port: int | None = None,
    first_faults: Sequence[str] = (),
) -> None:
    from simulators.control import taking_commands
    from simulators.faults import Faults
    from simulators.plant import SimulatedPlant
    from simulators.serve import LOOPBACK, serving

    async def run() -> None:
        stop, faults = stop_on_signals(), Faults(*first_faults)
        async with AsyncExitStack() as stack:
            await start_simulators(stack, serving(SimulatedPlant(seed), modbus_port, opcua_port, faults, rtu_port))
            port = await start_simulators(stack, taking_commands(faults, control_port))
            print(f"Simulated flowmeter: Modbus TCP on {LOOPBACK}:{modbus_port}, unit 1 (and 2 and 3)")
            if rtu_port:
                print(f"The same, as RTU over TCP, on {LOOPBACK}:{rtu_port}")
            print(f"Faults on command: {_program()} fault --control-port {port}")
            print(f"Simulated boiler PLC: opc.tcp://{LOOPBACK}:{opcua_port}. Ctrl-C stops.", flush=True)
            await stop.wait()

    asyncio.run(run())


@asynccontextmanager
async def demo_simulators(seed: int, modbus_port: int, opcua_port: int, faults: "Faults") -> AsyncIterator[None]:
    """Its control port is a free one, so that `simulate` can run beside it."""
    from simulators.control import taking_commands
    from simulators.plant import SimulatedPlant
    from simulators.serve import serving

    async with serving(SimulatedPlant(seed), modbus_port, opcua_port, faults), taking_commands(faults, 0) as port:
        print(f"To see an alert in 5 minutes: {_program()} fault high_co --control-port {port}", flush=True)
        yield


def _program() -> str:
    """As another terminal can run it: `make demo` puts nothing on the PATH."""
    own = Path(sys.argv[0])
    return shlex.quote(str(own.absolute())) if own.name == _NAME and not shutil.which(_NAME) else _NAME


async def start_simulators(stack: AsyncExitStack, simulators: AbstractAsyncContextManager[Started]) -> Started:
    try:
        return await stack.enter_async_context(simulators)
    except OSError as error:
        raise StartError(f"The simulators cannot start: {error}") from error
