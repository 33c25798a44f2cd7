"""The site's simulated devices, in a process of their own. They share no code with the product."""

import asyncio
import logging
import multiprocessing
import socket
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection

import numpy as np
from asyncua import Server, ua

from benchmarks.live.site import NAMESPACE, NOISE, SIGNALS, Point, Site, is_modbus

_random = np.random.default_rng(1)


class Devices:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self.ports: dict[str, int] = pipe.recv()

    def reads(self) -> list[float]:
        """When the devices have answered, since this was last asked."""
        self._pipe.send(None)
        return self._pipe.recv()


@contextmanager
def serving(site: Site) -> Iterator[Devices]:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(target=_run, args=(site, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        yield Devices(ours)
    finally:
        process.kill()
        process.join()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class _Meter(asyncio.Protocol):
    def __init__(self, points: list[Point], reads: list[float]) -> None:
        self._means, self._reads = np.array([SIGNALS[point.signal][0] for point in points]), reads

    def connection_made(self, transport) -> None:
        self._transport = transport

    def data_received(self, request: bytes) -> None:
        transaction, _, _, unit, function, address, count = struct.unpack(">HHHBBHH", request[-12:])
        registers = (self._means * _random.normal(1, NOISE, len(self._means))).astype(">f4").tobytes()
        data = registers[2 * address : 2 * (address + count)]
        self._reads.append(time.time())
        self._transport.write(struct.pack(">HHHBBB", transaction, 0, len(data) + 3, unit, function, len(data)) + data)


async def _start_plc(points: list[Point], reads: list[float]) -> int:
    server, port = Server(), free_port()
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    namespace = await server.register_namespace(NAMESPACE)
    for point in points:
        mean = SIGNALS[point.signal][0]
        node = await server.nodes.objects.add_variable(ua.NodeId(point.name, namespace), point.name, mean)

        def value(*_: object, mean: float = mean) -> ua.DataValue:
            reads.append(time.time())
            return ua.DataValue(ua.Variant(float(mean * _random.normal(1, NOISE)), ua.VariantType.Double))

        server.set_attribute_value_callback(node.nodeid, value)
    await server.start()
    return port


def _run(site: Site, pipe: Connection) -> None:
    async def serve() -> None:
        loop, ports, reads = asyncio.get_running_loop(), {}, []
        for device, points in site.devices().items():
            if is_modbus(device):
                server = await loop.create_server(lambda points=points: _Meter(points, reads), "127.0.0.1", 0)
                ports[device] = server.sockets[0].getsockname()[1]
            else:
                ports[device] = await _start_plc(points, reads)
        pipe.send(ports)
        while await asyncio.to_thread(pipe.recv) is None:
            pipe.send(reads)
            reads.clear()

    logging.disable(logging.WARNING)
    asyncio.run(serve())
