"""The commands. Each imports what it needs when it runs, so that --help is quick."""

import io
import logging
import os
import signal
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import platformdirs
import typer

from calc.dimensions import UnitSystem
from service.errors import StartError
from service.examples import EXAMPLES
from service.plant.problems import PlantFileError, suggest

if TYPE_CHECKING:
    from service.plant.model import Plant

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")]
Host = Annotated[str, typer.Option(envvar="STEAMLEDGER_HOST", help="Address to listen on.")]
Port = Annotated[int, typer.Option(envvar="STEAMLEDGER_PORT", min=0, max=65535, help="0 takes a free one.")]
DataDir = Annotated[Path, typer.Option(envvar="STEAMLEDGER_DATA_DIR", help="Where the embedded database is kept.")]
DatabaseUrl = Annotated[
    str | None,
    typer.Option(
        envvar="STEAMLEDGER_DATABASE_URL", help="PostgreSQL or TimescaleDB, in place of the embedded database."
    ),
]
Seed = Annotated[int, typer.Option(help="Of the simulated demand and sensor noise.")]
_DATA_DIR = platformdirs.user_data_path("steamledger")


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
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    logging.getLogger("service").setLevel(logging.INFO)
    for chatty in ("asyncua", "pymodbus"):  # They log every retry; the poller logs each change once.
        logging.getLogger(chatty).setLevel(logging.CRITICAL + 1)


@app.command()
def demo(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = _DATA_DIR / "demo",
    database_url: DatabaseUrl = None,
    seed: Seed = 0,
) -> None:
    """Watch a simulated fishmeal plant."""
    with _until_stopped():
        print("This plant is simulated: no figure here comes from a real boiler.", flush=True)
        from service.cli.serve import free_ports, serve
        from simulators.plant import SimulatedPlant
        from simulators.serve import serving

        modbus_port, opcua_port = free_ports(2)
        ports = {"SIMULATOR_MODBUS_PORT": str(modbus_port), "SIMULATOR_OPCUA_PORT": str(opcua_port)}
        plant = _load(Path(str(EXAMPLES["fishmeal"])), ports)
        serve(plant, host, port, data_dir, database_url, serving(SimulatedPlant(seed), modbus_port, opcua_port))


@app.command()
def run(
    plant_file: PlantFile,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = _DATA_DIR,
    database_url: DatabaseUrl = None,
) -> None:
    """Watch a plant: poll its devices, store the results and serve them."""
    with _until_stopped():
        plant = _load(plant_file)
        from service.cli.serve import serve

        serve(plant, host, port, data_dir, database_url)


@app.command()
def simulate(
    modbus_port: Annotated[int, typer.Option(envvar="SIMULATOR_MODBUS_PORT", min=1, max=65535)] = 5020,
    opcua_port: Annotated[int, typer.Option(envvar="SIMULATOR_OPCUA_PORT", min=1, max=65535)] = 4840,
    seed: Seed = 0,
) -> None:
    """Serve the simulated plant's devices alone, on loopback. `init fishmeal` writes their plant file."""
    with _until_stopped():
        from service.cli.serve import serve_simulators

        serve_simulators(seed, modbus_port, opcua_port)


@app.command()
def init(
    example: Annotated[str, typer.Argument(help=f"One of: {', '.join(sorted(EXAMPLES))}.")] = "starter",
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path("plant.yaml"),
) -> None:
    """Write a commented plant file to start from."""
    if example not in EXAMPLES:
        _fail(f"There is no example {example}; {suggest(example, sorted(EXAMPLES))}")
    try:
        with output.open("xb") as file:
            file.write(EXAMPLES[example].read_bytes())
    except FileExistsError:
        _fail(f"{output} already exists, and was left as it is. Move it, or use --output.")
    except OSError as error:
        _fail(f"Cannot write {output}: {error.strerror}")
    print(f"Wrote {output}. Edit it, then run: steamledger check {output}")


@app.command()
def check(plant_file: PlantFile) -> None:
    """Validate a plant file, and list what it lets us compute."""
    plant = _load(plant_file)
    from service.cli.tables import print_capabilities

    print_capabilities(plant)


@app.command()
def calc(
    plant_file: PlantFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print the same document as the API's live.")] = False,
    units: UnitSystem = UnitSystem.METRIC,
) -> None:
    """Work out a plant of constants once. No device is read, and nothing is stored."""
    plant = _load(plant_file)
    from service.api.present import live_document, live_json
    from service.cli.tables import print_values
    from service.scan.calculator import Calculator

    scan = Calculator(plant).scan(time.time() // 1, {})
    if as_json:
        print(live_json(scan, units))
    else:
        print_values(live_document(scan, units))


def _load(path: Path, environment: Mapping[str, str] = os.environ) -> "Plant":
    from service.plant.load import load_plant

    try:
        plant = load_plant(path, environment)
    except PlantFileError as error:
        count = len(error.problems)
        _fail(f"{error}\n{count} {'error' if count == 1 else 'errors'} in the plant file.")
    for warning in plant.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return plant


@contextmanager
def _until_stopped() -> Iterator[None]:
    """Until the scan runs, Ctrl-C just ends the process: numba would swallow a KeyboardInterrupt, nothing is
    unsaved yet, and the embedded database stops by itself."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    except StartError as error:
        _fail(str(error))
    print("Stopped.")


def _fail(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(1)
