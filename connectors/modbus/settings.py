"""How a Modbus device and its points are described."""

import struct
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from connectors.base import Point, Settings, Timeout

Table = Literal["holding", "input", "coil", "discrete"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
NumberType = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64", "bit"]

BIT_TABLES = ("coil", "discrete")
MOST_REGISTERS, MOST_BITS = 125, 2000  # In one read, by the protocol.
FORMATS = {
    "int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "int64": ">q", "uint64": ">Q",
    "float32": ">f", "float64": ">d", "bit": ">H",
}  # fmt: skip


def _hexadecimal(value: Any) -> Any:
    return int(value, 16) if isinstance(value, str) and value.lower().startswith("0x") else value


class ModbusPoint(Point):
    table: Table
    address: Annotated[int, BeforeValidator(_hexadecimal), Field(ge=0, le=0xFFFF)]  # Zero-based, as on the wire.
    type: NumberType = "bit"
    bit: Annotated[int, Field(ge=0, le=15)] | None = None  # Of a register; 0 is the least significant.
    order: Order | None = None
    invalid: tuple[Annotated[int | float, BeforeValidator(_hexadecimal)], ...] = ()

    @property
    def size(self) -> int:
        """In registers, or in bits for a table of bits."""
        return struct.calcsize(FORMATS[self.type]) // 2

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.table in BIT_TABLES:
            if self.type != "bit" or self.bit is not None:
                raise ValueError(f"a {self.table} is a single bit; leave out type and bit")
        elif self.bit is None and self.type == "bit":
            raise ValueError("a register needs its type, such as uint16 or float32, or a bit from 0 to 15")
        elif self.bit is not None and self.size > 1:
            raise ValueError("a bit is read from one register; leave out type")
        if self.address + self.size > 0x10000:
            raise ValueError(f"a {self.type} at {self.address} runs past the last address, 65535")
        bits = 16 * self.size
        for marker in () if self.type.startswith("float") else self.invalid:
            if marker != int(marker) or not -(1 << bits - 1) <= marker < 1 << bits:
                raise ValueError(f"a {self.type} can never be {marker}; give invalid markers raw, before scaling")
        return self


class ModbusDevice(Settings):
    host: Annotated[str, Field(pattern=r"^[\w.:%-]+$", max_length=253)]
    port: Annotated[int, Field(ge=1, le=65535)] = 502
    unit_id: Annotated[int, Field(ge=0, le=255)] = 1
    timeout: Timeout = 1.0
    order: Order = "ABCD"  # Of values that take several registers.
    max_registers: Annotated[int, Field(ge=4, le=MOST_REGISTERS)] = MOST_REGISTERS
    max_gap: Annotated[int, Field(ge=0, le=MOST_REGISTERS)] = 0  # Unlisted addresses that a read may cross.
