"""The commands that deal with devices alone."""

import sys
from typing import Annotated

import typer

from service.cli.options import PlantFile, Seed, fail, until_stopped
from service.errors import StartError
from service.plant.problems import PlantFileError, suggest

app = typer.Typer()

_MODBUS_PORT, _CONTROL_PORT = 5020, 5021


@app.command()
def probe(
    plant_file: PlantFile,
    device: Annotated[str | None, typer.Argument(help="One device, in place of all.")] = None,
    point: Annotated[
        list[str] | None, typer.Option(help="Show this Modbus point in every byte order, even if it looks right.")
    ] = None,
    neighbours: Annotated[
        bool,
        typer.Option(
            "--neighbours",
            "--neighbors",
            help="Also read the address on each side of such a point where no point lists it. Some clear when read.",
        ),
    ] = False,
    browse: Annotated[bool, typer.Option("--browse", help="List an OPC UA server's nodes.")] = False,
    under: Annotated[str | None, typer.Option(metavar="NODE", help="List only the nodes under this one.")] = None,
) -> None:
    """Read devices once, and show each point's raw words, value and quality. Nothing is stored."""
    from service.probe.run import Wishes, probe_devices
    from service.probe.survey import survey

    try:
        found = survey(plant_file)
        for warning in found.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        if not found.is_plant_valid:
            print("warning: the plant file has other errors; see `steamledger check`", file=sys.stderr)
        if not found.devices:
            fail(f"There is no device to probe. List one under `devices` in {plant_file}; docs/devices.md shows how.")
        is_sound = probe_devices(found, Wishes(device, point or (), neighbours, browse, under))
    except (PlantFileError, StartError) as error:
        fail(str(error))
    raise typer.Exit(0 if is_sound else 1)


@app.command()
def profiles(
    name: Annotated[str | None, typer.Argument(help="Print this one, to read or to start from.")] = None,
) -> None:
    """List the instruments whose register maps are built in."""
    from service.plant.document import Findings
    from service.plant.profiles import SHIPPED, read_profile

    if name is not None:
        if name not in SHIPPED:
            fail(f"There is no profile {name}; {suggest(name, SHIPPED)}")
        print(SHIPPED[name].read_text(encoding="utf-8"), end="")
        return
    for each, path in SHIPPED.items():
        if profile := read_profile(path, Findings(str(path))):
            print(f"{each}: {profile.description}{' (not tried on hardware)' * profile.is_untried}")
            print(f"  from {profile.source}\n  points: {', '.join(profile.points)}")


@app.command()
def simulate(
    modbus_port: Annotated[int, typer.Option(envvar="SIMULATOR_MODBUS_PORT", min=1, max=65535)] = _MODBUS_PORT,
    opcua_port: Annotated[int, typer.Option(envvar="SIMULATOR_OPCUA_PORT", min=1, max=65535)] = 4840,
    seed: Seed = 0,
    rtu_port: Annotated[
        int | None, typer.Option(envvar="SIMULATOR_RTU_PORT", min=1, max=65535, help="Also serve RTU over TCP.")
    ] = None,
    control_port: Annotated[
        int | None,
        typer.Option(
            envvar="SIMULATOR_CONTROL_PORT",
            min=0,
            max=65535,
            help=f"For `fault`. By default {_CONTROL_PORT}, or a free one if the Modbus port is not {_MODBUS_PORT}.",
        ),
    ] = None,
    fault: Annotated[list[str] | None, typer.Option(help="Start with this fault. `fault` lists them.")] = None,
) -> None:
    """Serve the simulated plant's devices alone, on loopback. `init fishmeal` writes their plant file."""
    first_faults = [known_fault(name) for name in fault or ()]
    if control_port is None:  # A second simulator on one machine must not fail over a port that nobody asked for.
        is_free = modbus_port == _MODBUS_PORT and _CONTROL_PORT not in (opcua_port, rtu_port)
        control_port = _CONTROL_PORT if is_free else 0
    with until_stopped():
        from service.cli.simulation import serve_simulators

        serve_simulators(seed, modbus_port, opcua_port, control_port, rtu_port, first_faults)


@app.command()
def fault(
    name: Annotated[str | None, typer.Argument(help="The fault to inject. Without one, they are listed.")] = None,
    clear: Annotated[bool, typer.Option("--clear", help="End this fault or, with no name, all.")] = False,
    control_port: Annotated[int, typer.Option(envvar="SIMULATOR_CONTROL_PORT", min=1, max=65535)] = _CONTROL_PORT,
) -> None:
    """Make the devices of a running `simulate` or `demo` misbehave as real ones do."""
    from simulators.control import ControlError, command
    from simulators.faults import Fault

    if name is None and not clear:
        width = max(map(len, Fault))
        print(*(f"{each:{width}}  {each.description}" for each in Fault), sep="\n")
        return
    try:
        active = command(control_port, f"{'clear' if clear else 'inject'} {known_fault(name) if name else ''}")
    except ControlError as error:
        fail(str(error))
    print(f"Done. Faults now active: {', '.join(active) or 'none'}")


def known_fault(name: str) -> str:
    from simulators.faults import Fault

    if (spelled := name.lower().replace("-", "_")) not in list(Fault):
        fail(f"There is no fault {name}; {suggest(name, Fault)}")
    return spelled
