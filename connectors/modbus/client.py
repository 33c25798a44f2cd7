"""Polls one Modbus TCP unit, with function codes 1 to 4 only."""

from collections import deque
from collections.abc import Mapping

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU

from connectors.base import DeviceDownError, Reading
from connectors.modbus.decode import decoder
from connectors.modbus.plan import Block, plan_reads
from connectors.modbus.settings import BIT_TABLES, ModbusDevice, ModbusPoint

_EXCEPTIONS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 6: "busy"}
_REFUSED_RANGE = (2, 3)
_GATEWAY_FAILURES = (10, 11)


class ModbusConnector:
    def __init__(self, device: ModbusDevice, points: Mapping[str, ModbusPoint]) -> None:
        self._device = device
        self._points = points
        self._decoders = {name: decoder(point, device.order) for name, point in points.items()}
        self._blocks = plan_reads(points, device.max_registers, device.max_gap)
        self._client: AsyncModbusTcpClient | None = None

    async def read(self) -> dict[str, Reading]:
        readings: dict[str, Reading] = {}
        waiting, done = deque(self._blocks), []
        while waiting:
            block = waiting.popleft()
            reply = await self._request(block)
            if reply.isError() and reply.exception_code in _REFUSED_RANGE and len(block.points) > 1:
                waiting.extend(self._halves(block))  # One wrong address must not cost its neighbours their values.
                continue
            done.append(block)
            readings |= self._decode(block, reply)
        self._blocks = done
        return readings

    async def close(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def _halves(self, block: Block) -> list[Block]:
        middle = len(block.points) // 2
        halves = (
            {name: self._points[name] for name in half} for half in (block.points[:middle], block.points[middle:])
        )
        return [each for half in halves for each in plan_reads(half, self._device.max_registers, self._device.max_gap)]

    async def _connected(self) -> AsyncModbusTcpClient:
        if self._client and self._client.connected:
            return self._client
        await self.close()
        device = self._device
        # pymodbus would retry for 12 s and reconnect behind our back; the caller owns both decisions.
        self._client = AsyncModbusTcpClient(
            device.host, port=device.port, timeout=device.timeout, retries=0, reconnect_delay=0
        )
        if not await self._client.connect():
            raise DeviceDownError("does not answer")
        return self._client

    async def _request(self, block: Block) -> ModbusPDU:
        client = await self._connected()
        read = {
            "holding": client.read_holding_registers,
            "input": client.read_input_registers,
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
        }[block.table]
        try:
            reply: ModbusPDU = await read(block.address, count=block.count, device_id=self._device.unit_id)
        except (ModbusException, OSError) as error:
            await self.close()  # A late reply then has no connection to arrive on.
            raise DeviceDownError("does not answer") from error
        if reply.isError() and reply.exception_code in _GATEWAY_FAILURES:
            raise DeviceDownError(f"does not answer its gateway as unit {self._device.unit_id}")
        return reply

    def _decode(self, block: Block, reply: ModbusPDU) -> dict[str, Reading]:
        if reply.isError():
            code = reply.exception_code
            reason = f"the device refused {block.table} address {block.address}: {_EXCEPTIONS.get(code, code)}"
            return dict.fromkeys(block.points, Reading.bad(reason, code))
        is_bits = block.table in BIT_TABLES
        words = [int(bit) for bit in reply.bits] if is_bits else reply.registers
        if len(words) != (-(-block.count // 8) * 8 if is_bits else block.count):  # pymodbus does not check this.
            return dict.fromkeys(block.points, Reading.bad("the device's reply had the wrong length"))
        readings = {}
        for name in block.points:
            start = self._points[name].address - block.address
            readings[name] = self._decoders[name](words[start : start + self._points[name].size])
        return readings
