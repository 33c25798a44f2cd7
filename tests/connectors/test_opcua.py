import asyncio
from base64 import b64decode
from uuid import UUID

import pytest
from asyncua import ua
from asyncua.common.callback import CallbackType

from connectors.base import DeviceDownError, Quality
from connectors.opcua.client import OpcUaConnector
from connectors.opcua.nodes import resolve, written
from connectors.opcua.settings import OpcUaDevice, OpcUaPoint, parse_node
from tests.connectors.opcua_mock import opcua_server
from tests.tools import free_port


def connector(port, nodes, timeout=10):
    device = OpcUaDevice(url=f"opc.tcp://127.0.0.1:{port}", timeout=timeout)
    return OpcUaConnector(device, {name: OpcUaPoint(node=node) for name, node in nodes.items()})


async def test_values_and_status_codes():
    port, plant = free_port(), {'"DB1"."P;1"': 8.5, 1001: 7, "Flame": True, "Name": "12.5", "Trend": [1.0], "O2": 3.0}
    nodes = {name: f"nsu=urn:plant;{'i' if name == 1001 else 's'}={name}" for name in [*plant, "Missing"]}
    client = connector(port, nodes | {"elsewhere": "nsu=urn:other;s=O2", "by_index": "ns=2;s=O2"})
    async with opcua_server(port, {"urn:plant": plant}) as (_, show):
        readings = await client.read()
        good = {name: each.value for name, each in readings.items() if each.quality is Quality.GOOD}
        assert good == {'"DB1"."P;1"': 8.5, 1001: 7, "Flame": 1, "O2": 3, "by_index": 3}
        assert [readings[name].reason for name in ("Name", "Trend", "Missing", "elsewhere")] == [
            "the node holds str, not a number",
            "the node holds list, not a number",
            "the server reports BadNodeIdUnknown",
            "the server has no namespace urn:other",
        ]
        for sent, status, value, quality in [
            (4.0, 0xC0, 4.0, Quality.GOOD),
            (4.0, ua.StatusCodes.UncertainLastUsableValue, 4.0, Quality.UNCERTAIN),
            (4.0, ua.StatusCodes.BadSensorFailure, None, Quality.BAD),
            (float("nan"), 0, None, Quality.BAD),
        ]:
            await show("O2", sent, status)
            reading = (await client.read())["O2"]
            assert (reading.value, reading.quality, reading.code) == (value, quality, status)
        await client.close()


@pytest.mark.parametrize("identifier", [7, "a;b=c", ";", b"\x00\x01", b64decode("0xyz"), UUID(int=7)])
def test_a_node_is_found_again_as_browsing_writes_it(identifier):
    node, namespaces = ua.NodeId(identifier, 1), ["", "urn:a;b"]
    assert resolve(parse_node(written(node, namespaces)), namespaces) == node


async def test_reads_are_batched_within_the_servers_limit_and_nothing_is_written():
    port, plant = free_port(), {f"v{index}": float(index) for index in range(25)}
    client, reads, writes = connector(port, {name: f"nsu=urn:plant;s={name}" for name in plant}), [], []
    async with opcua_server(port, {"urn:plant": plant}) as (server, _):
        await server.write_attribute_value(ua.NodeId(11705), ua.DataValue(ua.Variant(10, ua.VariantType.UInt32)))
        server.subscribe_server_callback(CallbackType.PreRead, lambda event, _: reads.append(event.request_params))
        server.subscribe_server_callback(CallbackType.PreWrite, lambda event, _: writes.append(event.is_external))
        assert {name: each.value for name, each in (await client.read()).items()} == plant
        await client.close()
    assert [len(read.NodesToRead) for read in reads if read.NodesToRead[0].NodeId.NamespaceIndex] == [10, 10, 5]
    assert not any(writes)


async def test_a_server_that_comes_late_and_restarts_with_other_namespace_indexes():
    port = free_port()
    client = connector(port, {"p": "nsu=urn:plant;s=P"})
    with pytest.raises(DeviceDownError, match="does not answer"):
        await client.read()
    async with opcua_server(port, {"urn:plant": {"P": 1.0}}):
        assert (await client.read())["p"].value == 1
    with pytest.raises(DeviceDownError):
        await client.read()
    async with opcua_server(port, {"urn:decoy": {"P": 99.0}, "urn:plant": {"P": 2.0}}):
        assert (await client.read())["p"].value == 2
        await client.close()


async def test_a_server_that_accepts_and_says_nothing_is_down():
    async def ignore(reader, writer):
        await reader.read()
        writer.close()

    async with await asyncio.start_server(ignore, "127.0.0.1", 0) as server:
        with pytest.raises(DeviceDownError, match="does not answer"):
            await connector(server.sockets[0].getsockname()[1], {"p": "i=2258"}, timeout=0.2).read()
