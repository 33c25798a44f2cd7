import asyncio
from contextlib import aclosing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from connectors.base import DeviceDownError, Quality
from connectors.modbus.client import ModbusConnector
from connectors.modbus.plan import plan_reads
from connectors.modbus.settings import ModbusDevice, ModbusPoint
from tests.connectors.modbus_mock import ModbusMock
from tests.tools import free_port

OWN_ADDRESS = {address: address for address in range(400)}


def connector(port, points, **device):
    points = {name: ModbusPoint(**{"table": "holding", **keys}) for name, keys in points.items()}
    client = ModbusConnector(ModbusDevice(host="127.0.0.1", port=port, **{"timeout": 10, **device}), points)
    client.aclose = client.close
    return aclosing(client)


def words_at(*addresses):
    return {f"p{address}": {"address": address, "type": "uint16"} for address in addresses}


def values(readings):
    return {name: reading.value for name, reading in readings.items()}


async def read_one(words, keys, **device):
    table = {3: dict(enumerate(int(word, 16) for word in words.split()))}
    async with ModbusMock(table) as mock, connector(mock.port, {"p": {"address": 0, **keys}}, **device) as client:
        return (await client.read())["p"]


@pytest.mark.parametrize(
    ("words", "keys", "expected"),
    [
        ("42F6 E979", {"type": "float32"}, 123.456),
        ("E979 42F6", {"type": "float32", "order": "CDAB"}, 123.456),
        ("F642 79E9", {"type": "float32", "order": "BADC"}, 123.456),
        ("79E9 F642", {"type": "float32", "order": "DCBA"}, 123.456),
        ("4009 21FB 5444 2D18", {"type": "float64"}, 3.141592653589793),
        ("2D18 5444 21FB 4009", {"type": "float64", "order": "CDAB"}, 3.141592653589793),
        ("0940 FB21 4454 182D", {"type": "float64", "order": "BADC"}, 3.141592653589793),
        ("182D 4454 FB21 0940", {"type": "float64", "order": "DCBA"}, 3.141592653589793),
        ("FFFE", {"type": "int16"}, -2),
        ("FFFE", {"type": "uint16"}, 65534),
        ("0100", {"type": "uint16", "order": "BADC"}, 1),
        ("FFFF FFFE", {"type": "int32"}, -2),
        ("86A0 0001", {"type": "uint32", "order": "CDAB"}, 100_000),
        ("FFFF FFFF FFFF FFFE", {"type": "int64"}, -2),
        ("0000 0001 0000 0000", {"type": "uint64"}, 2**32),
        ("0004", {"bit": 2}, 1),
        ("FFFE", {"type": "int16", "cutoff": 3}, 0),
        ("FFFC", {"type": "int16", "cutoff": 3}, -4),
        ("FFFB", {"bit": 2}, 0),
        ("04D2", {"type": "uint16", "scale": 0.1, "offset": -40}, 83.4),
    ],
)
async def test_types_and_orders(words, keys, expected):
    assert (await read_one(words, keys)).value == pytest.approx(expected, rel=1e-7)


async def test_a_devices_order_is_for_long_values_only():
    assert (await read_one("79E9 F642", {"type": "float32"}, order="DCBA")).value == pytest.approx(123.456)
    assert (await read_one("0001", {"type": "uint16"}, order="DCBA")).value == 1


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ("FFFF", {"type": "uint16", "scale": 0.1, "invalid": [65535]}),
        ("FFFF", {"type": "uint16", "invalid": [-1]}),
        ("8000", {"type": "int16", "invalid": ["0x8000"]}),
        ("8000", {"type": "int16", "invalid": ["-32768"]}),
        ("0000 8000", {"type": "int32", "order": "CDAB", "invalid": ["0x80000000"]}),
        ("C61C 3F9A", {"type": "float32", "invalid": ["-9999.9"]}),
        ("7FC0 0000", {"type": "float32"}),
        ("7F80 0000", {"type": "float32"}),
    ],
)
async def test_markers_nan_and_infinity_are_no_value(words, keys):
    reading = await read_one(words, keys)
    assert (reading.value, reading.quality) == (None, Quality.BAD)


async def test_the_four_tables_are_kept_apart_and_only_read():
    tables = {1: {5: 0, 6: 1}, 2: {5: 1}, 3: {5: 300}, 4: {5: 400}}
    points = {table: {"table": table, "address": 5} for table in ("coil", "discrete")}
    points |= {table: {"table": table, "address": 5, "type": "uint16"} for table in ("holding", "input")}
    async with (
        ModbusMock(tables) as mock,
        connector(mock.port, points | {"next": {"table": "coil", "address": 6}}) as client,
    ):
        assert values(await client.read()) == {"coil": 0, "next": 1, "discrete": 1, "holding": 300, "input": 400}
    assert sorted(mock.requests) == [(1, 5, 2), (2, 5, 1), (3, 5, 1), (4, 5, 1)]


@pytest.mark.parametrize(("gap", "requests"), [(0, [(3, 10, 2), (3, 14, 1)]), (2, [(3, 10, 5)])])
async def test_neighbours_are_merged_and_gaps_are_crossed_only_by_leave(gap, requests):
    async with ModbusMock({3: OWN_ADDRESS}) as mock, connector(mock.port, words_at(14, 10, 11), max_gap=gap) as client:
        assert values(await client.read()) == {"p10": 10, "p11": 11, "p14": 14}
    assert mock.requests == requests


async def test_a_refused_address_costs_only_its_own_point_and_the_split_is_remembered():
    async with ModbusMock({3: {1: 1, 2: 2, 4: 4}}) as mock, connector(mock.port, words_at(1, 2, 3, 4)) as client:
        first = await client.read()
        mock.requests.clear()
        assert await client.read() == first
    assert values(first) == {"p1": 1, "p2": 2, "p3": None, "p4": 4}
    assert first["p3"].reason == "the device refused holding address 3: illegal address"
    assert sorted(mock.requests) == [(3, 1, 2), (3, 3, 1), (3, 4, 1)]


async def test_a_short_reply_is_refused():
    async with ModbusMock({3: OWN_ADDRESS}) as mock, connector(mock.port, words_at(1, 2)) as client:
        mock.meddle = lambda reply: bytes([3, 2]) + reply[2:4]
        assert values(await client.read()) == {"p1": None, "p2": None}


@pytest.mark.parametrize(
    "reply", [None, bytes([0x83, 11]), bytes([3, 200, 0, 1])], ids=["silence", "gateway", "garbage"]
)
async def test_a_device_that_fails_is_down_until_it_answers_again(reply):
    async with ModbusMock({3: OWN_ADDRESS}) as mock, connector(mock.port, words_at(7), timeout=0.5) as client:
        mock.meddle = lambda _: reply
        with pytest.raises(DeviceDownError, match="does not answer"):
            await client.read()
        assert len(mock.requests) == 1
        mock.meddle = lambda sound: sound
        assert values(await client.read()) == {"p7": 7}


async def test_a_device_that_is_absent_at_first_or_hangs_up_is_read_once_it_is_there():
    port = free_port()
    async with connector(port, words_at(7)) as client:
        with pytest.raises(DeviceDownError):
            await client.read()
        async with ModbusMock({3: OWN_ADDRESS}, port) as mock:
            assert values(await client.read()) == {"p7": 7}
            await mock.hang_up()
            await asyncio.sleep(0.1)
            assert values(await client.read()) == {"p7": 7}


any_point = st.builds(
    ModbusPoint,
    table=st.sampled_from(["holding", "input"]),
    address=st.integers(0, 300) | st.integers(65_400, 65_532),
    type=st.sampled_from(["uint16", "float32", "int64"]),
)


@given(st.lists(any_point, max_size=80), st.integers(4, 125), st.integers(0, 10))
def test_each_point_lies_whole_in_one_read_within_the_limits(listed, most, gap):
    points = {str(index): each for index, each in enumerate(listed)}
    blocks = plan_reads(points, most, gap)
    assert sorted(name for block in blocks for name in block.points) == sorted(points)
    for block in blocks:
        wanted = {points[name].address + word for name in block.points for word in range(points[name].size)}
        assert {points[name].table for name in block.points} == {block.table}
        assert (min(wanted), max(wanted)) == (block.address, block.address + block.count - 1)
        assert block.count <= most
        assert all(wanted & set(range(address, address + gap + 1)) for address in range(block.address, max(wanted)))
