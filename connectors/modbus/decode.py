"""From registers to readings."""

import struct
from collections.abc import Callable, Sequence
from operator import call, itemgetter
from typing import Any

import numpy as np

from connectors.base import Reading
from connectors.modbus.settings import FORMATS, ModbusPoint, Order

Decoder = Callable[[Sequence[int]], Reading]
BlockDecoder = Callable[[Sequence[int]], list[Reading]]


def decoder(point: ModbusPoint, device_order: Order) -> Decoder:
    """For a point's own registers."""
    decode = block_decoder([point], point.address, point.size, device_order)
    return lambda words: decode(words)[0]


def block_decoder(points: Sequence[ModbusPoint], address: int, count: int, device_order: Order) -> BlockDecoder:
    """For all the points in one read. pymodbus's own conversion cannot swap bytes."""
    to_bytes = struct.Struct(f">{count}H").pack
    put_in_order = itemgetter(*(place for point in points for place in _places(point, address, device_order)))
    from_bytes = struct.Struct(">" + "".join(map(_format, points))).unpack
    readers = list(map(_reader, points))

    def decode(words: Sequence[int]) -> list[Reading]:
        raws = from_bytes(bytes(put_in_order(to_bytes(*words))))
        return list(map(call, readers, raws))

    return decode


def _places(point: ModbusPoint, address: int, device_order: Order) -> list[int]:
    """Of its bytes in a read from an address, the most significant (A) first. 64-bit values follow the pattern."""
    # A device's order setting is about long values: a lone register is big-endian unless the point says otherwise.
    order = point.order or (device_order if point.size > 1 else "ABCD")
    words = reversed(point.span) if order in ("CDAB", "DCBA") else point.span
    return [2 * (word - address) + half for word in words for half in ((1, 0) if order in ("BADC", "DCBA") else (0, 1))]


def _is_plain(point: ModbusPoint) -> bool:
    return not point.invalid and point.bit is None


def _format(point: ModbusPoint) -> str:
    """A marker may be a pattern of bits, so its point is left as bytes."""
    return FORMATS[point.type][1:] if _is_plain(point) else f"{2 * point.size}s"


def _reader(point: ModbusPoint) -> Callable[[Any], Reading]:
    if _is_plain(point):
        return point.scaler()
    from_bytes = struct.Struct(FORMATS[point.type]).unpack
    patterns = {marker for marker in point.invalid if isinstance(marker, int)}
    values = set(point.invalid)
    if point.type == "float32":
        with np.errstate(over="ignore"):
            values = {float(np.float32(marker)) for marker in point.invalid}
    if point.type.startswith("uint"):  # Manuals write 0xFFFF as -1 whatever the type.
        patterns = {marker % (1 << 16 * point.size) for marker in patterns}

    def read(data: bytes) -> Reading:
        (raw,) = from_bytes(data)
        if raw in values or (patterns and int.from_bytes(data) in patterns):
            return Reading.bad("the device sent its marker for no value")
        return point.scaled(raw if point.bit is None else raw >> point.bit & 1)

    return read
