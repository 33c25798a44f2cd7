"""Merges points into reads. No I/O."""

from collections.abc import Mapping
from dataclasses import dataclass

from connectors.modbus.settings import BIT_TABLES, MOST_BITS, ModbusPoint, Table


@dataclass(frozen=True)
class Block:
    table: Table
    address: int
    count: int
    points: tuple[str, ...]


def plan_reads(points: Mapping[str, ModbusPoint], max_registers: int, max_gap: int) -> list[Block]:
    """Each point lies whole in one block. Gaps are crossed only by leave, as some registers clear when read."""
    blocks: list[Block] = []
    for name, point in sorted(points.items(), key=lambda item: (item[1].table, item[1].address)):
        last = blocks[-1] if blocks else None
        if last and last.table == point.table and point.address <= last.address + last.count + max_gap:
            count = max(last.count, point.address + point.size - last.address)
            if count <= (MOST_BITS if point.table in BIT_TABLES else max_registers):
                blocks[-1] = Block(last.table, last.address, count, (*last.points, name))
                continue
        blocks.append(Block(point.table, point.address, point.size, (name,)))
    return blocks
