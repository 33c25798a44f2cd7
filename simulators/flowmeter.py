"""The simulated flow computer, a Modbus TCP server. Holding registers, floats with the low word first:

0-1 steam [kg/h], 2-3 dryer condensate [kg/h], 4 dryer pressure [0.01 barg, int16]
"""

import struct

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from simulators.plant import ATMOSPHERE, Signals


def registers(signals: Signals) -> list[int]:
    pressure = round((signals.dryer_pressure - ATMOSPHERE) / 1000)
    data = struct.pack("<ffh", signals.steam_flow * 3600, signals.condensate_flow * 3600, pressure)
    return list(struct.unpack("<5H", data))


class Flowmeter:
    def __init__(self, signals: Signals) -> None:
        self._words = registers(signals)
        self._server: ModbusTcpServer | None = None

    async def start(self, host: str, port: int) -> None:
        block = SimData(0, values=self._words, datatype=DataType.REGISTERS, readonly=True)
        self._server = ModbusTcpServer(SimDevice(1, [block], action=self._refresh), address=(host, port))
        try:
            await self._server.serve_forever(background=True)
        except RuntimeError as error:
            raise OSError(f"cannot listen on {host}:{port}") from error

    async def show(self, signals: Signals) -> None:
        self._words = registers(signals)

    async def stop(self) -> None:
        if self._server:
            await self._server.shutdown()  # type: ignore[no-untyped-call]

    async def _refresh(
        self, function: int, first: int, address: int, count: int, current: list[int], written: object
    ) -> ExcCodes | None:
        current[: len(self._words)] = self._words
        return None
