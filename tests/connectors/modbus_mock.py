"""A Modbus TCP server on a bare socket, so that it shares no code with the client."""

import asyncio
import struct
from contextlib import suppress


class ModbusMock:
    """`tables` maps a function code to {address: value}. `meddle` may replace a reply, or return None for silence."""

    def __init__(self, tables, port=0):
        self.tables = tables
        self.port = port
        self.requests = []
        self.delay = 0
        self.meddle = lambda reply: reply
        self._connections = {}

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", self.port)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *_):
        self._server.close()
        await self.hang_up()

    async def hang_up(self):
        for task in list(self._connections):
            task.cancel()
        await asyncio.gather(*self._connections)

    async def _serve(self, reader, writer):
        self._connections[asyncio.current_task()] = writer
        with suppress(asyncio.IncompleteReadError, ConnectionError, asyncio.CancelledError):
            while True:
                transaction, _, _, unit, *request = struct.unpack(">HHHBBHH", await reader.readexactly(12))
                self.requests.append(tuple(request))
                reply = self.meddle(self._answer(*request))
                await asyncio.sleep(self.delay)
                if reply is not None:
                    writer.write(struct.pack(">HHHB", transaction, 0, len(reply) + 1, unit) + reply)
        writer.close()

    def _answer(self, function, address, count):
        values = [self.tables.get(function, {}).get(each) for each in range(address, address + count)]
        if None in values:
            return bytes([function | 0x80, 2])
        if function <= 2:
            data = sum(bit << place for place, bit in enumerate(values)).to_bytes(-(-count // 8), "little")
        else:
            data = struct.pack(f">{count}H", *values)
        return bytes([function, len(data)]) + data
