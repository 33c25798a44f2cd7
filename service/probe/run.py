"""Probes the chosen devices at once, and prints them in the plant file's order."""

import asyncio
from collections.abc import Coroutine, Sequence
from dataclasses import dataclass
from typing import Any

from connectors.modbus.settings import ModbusUnit
from connectors.opcua.settings import NodeAddress, OpcUaDevice, parse_node
from service.errors import StartError
from service.plant.devices import DeclaredDevice
from service.plant.problems import suggest
from service.probe.report import Report
from service.probe.survey import Survey

_ADVICE = (
    "A value that looks right can still be wrong, so compare each with the instrument's display.\n"
    "--point NAME shows the other ways to read a Modbus point; * marks the plant file's."
)


@dataclass(frozen=True)
class Wishes:
    device: str | None = None
    points: Sequence[str] = ()  # To be shown in every order, doubtful or not.
    neighbours: bool = False
    browse: bool = False
    under: str | None = None


def probe_devices(survey: Survey, wishes: Wishes) -> bool:
    """Whether every point gave a value. Raises StartError if a wish fits nothing in the plant file."""
    devices = _chosen(survey, wishes)
    try:
        start = parse_node(wishes.under) if wishes.under else None
    except ValueError as error:
        raise StartError(f"--under: {error}") from error

    async def run() -> bool:
        is_sound = True
        for task in [asyncio.create_task(_probe(device, survey, wishes, start)) for device in devices]:
            report = await task
            print(*report.lines, "", sep="\n", flush=True)
            is_sound &= not report.has_failed
        return is_sound

    is_sound = asyncio.run(run())
    if any(isinstance(device.settings, ModbusUnit) for device in devices):
        print(_ADVICE)
    return is_sound


def _chosen(survey: Survey, wishes: Wishes) -> list[DeclaredDevice]:
    if wishes.device is not None and wishes.device not in survey.devices:
        raise StartError(f"There is no device {wishes.device}; {suggest(wishes.device, survey.devices)}")
    devices = [each for name, each in survey.devices.items() if wishes.device in (None, name) and each.is_polled]
    if not devices:
        raise StartError(f"{wishes.device} is a file, not a device" if wishes.device else "There is no device to probe")
    for each in devices:
        if not isinstance(each.settings, ModbusUnit | OpcUaDevice):
            raise StartError(f"{each.name} cannot be probed: there is no report for {each.protocol} yet")
    known = [name for each in devices if isinstance(each.settings, ModbusUnit) for name in each.points]
    for name in wishes.points:
        if name not in known:
            raise StartError(f"There is no Modbus point {name}; {suggest(name, known)}")
    if (wishes.browse or wishes.under) and not any(isinstance(each.settings, OpcUaDevice) for each in devices):
        raise StartError("Only an OPC UA server can be browsed")
    return devices


def _probe(
    device: DeclaredDevice, survey: Survey, wishes: Wishes, start: NodeAddress | None
) -> Coroutine[Any, Any, Report]:
    """Each protocol's library takes a second to import, so only those in use are."""
    if isinstance(device.settings, ModbusUnit):
        from service.probe.modbus import ModbusProbe

        return ModbusProbe(device, survey, wishes.points, wishes.neighbours).run()
    from connectors.opcua.browse import OBJECTS
    from service.probe.opcua import OpcUaProbe

    return OpcUaProbe(device, survey, start or (OBJECTS if wishes.browse or not device.points else None)).run()
