"""The commands. Each imports what it needs when it runs, so that --help is quick."""

import io
import sys
import time
from functools import partial
from importlib.metadata import version
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calc.dimensions import UnitSystem
from service.cli import alerts, backup, devices, entries, export, history, report, study, users, verify, watch
from service.cli.logs import LogFormat
from service.cli.options import (
    DATA_DIR,
    SPOOL_LIMIT,
    DatabaseUrl,
    DataDir,
    Host,
    PlantFile,
    Port,
    Seed,
    SpoolLimit,
    fail,
    load_or_fail,
    size_or_fail,
    until_stopped,
)
from service.cli.web import (
    MAX_STREAMS,
    AllowedHosts,
    CorsOrigins,
    MaxStreams,
    TlsCertificate,
    TlsKey,
    TrustedProxies,
    web_or_fail,
)
from service.examples import EXAMPLES
from service.heap import tune_heap
from service.logs import Format, set_up
from service.plant.problems import PlantFileError, suggest

if TYPE_CHECKING:
    from service.scan.calculator import Scan

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_PANELS = {
    "Watch a plant": (watch, devices, alerts),
    "History": (history, entries, export),
    "Audits": (report, study, verify),
    "Upkeep": (users, backup),
}
for panel, modules in _PANELS.items():
    for module in modules:
        for command in (*module.app.registered_commands, *module.app.registered_groups):
            command.rich_help_panel = panel
        app.add_typer(module.app)
_EXAMPLE_HELP = f"One of: {', '.join(sorted(EXAMPLES))}."


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"steamledger {version('steamledger')}")
        raise typer.Exit


@app.callback()
def main(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Watches a steam plant and accounts, live, for where its fuel goes."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal has a ° sign.
    set_up()
    tune_heap()


@app.command()
def demo(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = DATA_DIR / "demo",
    database_url: DatabaseUrl = None,
    seed: Seed = 0,
    example: Annotated[str, typer.Option(help=_EXAMPLE_HELP)] = "fishmeal",
    spool_limit: SpoolLimit = SPOOL_LIMIT,
    history_days: Annotated[int, typer.Option(min=0, max=400, help="Of simulated history to start with.")] = 30,
    fault: Annotated[list[str] | None, typer.Option(help="Start with this fault. `fault` lists them.")] = None,
    allowed_hosts: AllowedHosts = None,
    cors_origins: CorsOrigins = None,
    tls_certificate: TlsCertificate = None,
    tls_key: TlsKey = None,
    trusted_proxies: TrustedProxies = None,
    max_streams: MaxStreams = MAX_STREAMS,
    log_format: LogFormat = Format.TEXT,
) -> None:
    """Watch an example plant: by default a simulated fishmeal plant."""
    set_up(log_format)
    web = web_or_fail(allowed_hosts, cors_origins, tls_certificate, tls_key, trusted_proxies, max_streams)
    path, limit = Path(str(_example(example))), size_or_fail(spool_limit)
    first_faults = [devices.known_fault(name) for name in fault or ()]
    with until_stopped():
        from service.cli.serve import free_ports, serve

        modbus_port, opcua_port = free_ports(2)
        plant = load_or_fail(path, {"SIMULATOR_MODBUS_PORT": str(modbus_port), "SIMULATOR_OPCUA_PORT": str(opcua_port)})
        simulators, fill = None, None
        if plant.devices:
            print("This plant is simulated: no figure here comes from a real boiler.", flush=True)
            from service.cli.demo_history import simulate_past
            from service.cli.simulation import demo_simulators
            from simulators.faults import Faults

            simulators = demo_simulators(seed, modbus_port, opcua_port, faults := Faults(*first_faults))
            fill = partial(simulate_past, plant=plant, seed=seed, days=history_days, faults=faults)
        elif first_faults:
            fail(f"--fault is for the simulated plant; the example {example} has no devices")
        else:
            print("This example holds one operating point: no figure here is read from a real boiler.", flush=True)
        serve(plant, host, port, data_dir, database_url, simulators, spool_limit=limit, before_scanning=fill, web=web)


@app.command()
def init(
    example: Annotated[str, typer.Argument(help=_EXAMPLE_HELP)] = "starter",
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path("plant.yaml"),
) -> None:
    """Write a commented plant file to start from."""
    text = _example(example).read_bytes()
    try:
        with output.open("xb") as file:
            file.write(text)
    except FileExistsError:
        fail(f"{output} already exists, and was left as it is. Move it, or use --output.")
    except OSError as error:
        fail(f"Cannot write {output}: {error.strerror}")
    print(f"Wrote {output}. Edit it, then run: steamledger check {output}")


@app.command()
def check(plant_file: PlantFile) -> None:
    """Validate a plant file, test its figures against each other, and list what it lets us compute."""
    plant = load_or_fail(plant_file)
    from service.cli.tables import print_capabilities

    _work_out(plant_file)
    print_capabilities(plant)


@app.command()
def calc(
    plant_file: PlantFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print the same document as the API's live.")] = False,
    units: UnitSystem = UnitSystem.METRIC,
) -> None:
    """Work out a plant once, from its constants and typical values. No device is read, and nothing is stored."""
    load_or_fail(plant_file)
    from service.api.present import live_document, live_json
    from service.cli.tables import print_values

    scan = _work_out(plant_file)
    if as_json:
        print(live_json(scan, units))
    else:
        print_values(live_document(scan, units))


def _example(name: str) -> Traversable:
    if name not in EXAMPLES:
        fail(f"There is no example {name}; {suggest(name, sorted(EXAMPLES))}")
    return EXAMPLES[name]


def _work_out(plant_file: Path) -> "Scan":
    """With no device read. Warns of figures that contradict each other."""
    from service.plant.load import load_plant
    from service.plant.review import review
    from service.scan.calculator import Calculator

    try:
        plant = load_plant(plant_file, typical=True)
    except PlantFileError as error:
        fail(f"{error}\nThe plant file cannot be worked out with its typical values.")
    scan = Calculator(plant).scan(time.time() // 1, {})
    for warning in review(plant, scan.results):
        print(f"warning: {warning}", file=sys.stderr)
    return scan
