"""From a point's registers to its reading."""

import struct
from collections.abc import Callable, Sequence

import numpy as np

from connectors.base import Reading
from connectors.modbus.settings import FORMATS, ModbusPoint, Order

Decoder = Callable[[Sequence[int]], Reading]


def decoder(point: ModbusPoint, device_order: Order) -> Decoder:
    """pymodbus's own conversion cannot swap bytes. A is the most significant byte; 64-bit values follow the pattern."""
    # A device's order setting is about long values: a lone register is big-endian unless the point says otherwise.
    order = point.order or (device_order if point.size > 1 else "ABCD")
    step = -1 if order in ("CDAB", "DCBA") else 1
    to_bytes = struct.Struct(f"{'<' if order in ('BADC', 'DCBA') else '>'}{point.size}H").pack
    from_bytes = struct.Struct(FORMATS[point.type]).unpack
    patterns = {marker for marker in point.invalid if isinstance(marker, int)}
    values = set(point.invalid)
    if point.type == "float32":
        with np.errstate(over="ignore"):
            values = {float(np.float32(marker)) for marker in point.invalid}
    if point.type.startswith("uint"):  # Manuals write 0xFFFF as -1 whatever the type.
        patterns = {marker % (1 << 16 * point.size) for marker in patterns}

    def decode(words: Sequence[int]) -> Reading:
        data = to_bytes(*words[::step])
        (raw,) = from_bytes(data)
        if raw in values or (patterns and int.from_bytes(data) in patterns):
            return Reading.bad("the device sent its marker for no value")
        return point.scaled(raw if point.bit is None else raw >> point.bit & 1)

    return decode
