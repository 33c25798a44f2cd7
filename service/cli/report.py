"""The command that writes the energy audit."""

import math
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calc.dimensions import UnitSystem
from service.cli.export import write_whole
from service.cli.options import DATA_DIR, DatabaseUrl, DataDir, From, PlantFile, To, fail, load_or_fail, when_or_fail
from service.language.languages import Language
from service.plant.problems import PlantFileError
from service.report.document import ReportFormat

if TYPE_CHECKING:
    from service.plant.model import Plant

app = typer.Typer()


@app.command()
def report(
    plant_file: PlantFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .pdf, .xlsx or .json file.")],
    start: From = "",
    end: To = "",
    hours: Annotated[
        float | None, typer.Option(min=1, max=8784, help="A year, for which the plant makes steam; for the measures.")
    ] = None,
    lang: Language = Language.EN,
    units: UnitSystem = UnitSystem.METRIC,
    data_dir: DataDir = DATA_DIR,
    database_url: DatabaseUrl = None,
) -> None:
    """Write the energy audit: of a period, by default the last 30 days of history, or of a plant of constants."""
    form = next((each for each in ReportFormat if output.suffix.lower() == f".{each}"), None)
    if not form:
        fail(f"--output: end the name in .pdf, .xlsx or .json, not {output.name}")
    if not output.parent.is_dir():
        fail(f"Cannot write {output}: there is no folder {output.parent}")
    if hours and math.isnan(hours):
        fail("--hours: write a number, such as 6000")
    from service.report.press import press

    with press(form) as render:
        plant = load_or_fail(plant_file)
        from service.cli.storage import database_or_fail, has_database
        from service.queries.limits import QueryError
        from service.report.build import make_report
        from service.report.ranges import end_of_history, report_range

        first, last = when_or_fail(plant, start, "--from"), when_or_fail(plant, end, "--to")
        try:
            report_range(None, plant, first, last)
            with ExitStack() as stack:
                database = None
                if has_database(data_dir, database_url) or (plant.feeds and (first or last)):
                    database = stack.enter_context(database_or_fail(data_dir, database_url, must_exist=True))
                if plant.feeds and not (first or last or (database and end_of_history(database, plant))):
                    database, plant = None, _typical(plant_file)
                document = make_report(database, plant, first, last, units, lang, hours)
        except QueryError as error:
            fail(str(error))
        content = render(document)
    try:
        write_whole([content], b"\n" * (form is ReportFormat.JSON), output)
    except OSError as error:
        fail(f"Cannot write {output}: {error.strerror}")
    if not (period := document["period"]):
        print("warning: no history was found, so the report is of one operating point; see --data-dir", file=sys.stderr)
    elif not period["coverage"]:
        print("warning: nothing is recorded for this period; see --from, --to and --data-dir", file=sys.stderr)
    print(f"Wrote {output}.")
    if period:  # Not always what was asked for: it ends with the last complete rows.
        first, last = (period[key].astimezone(plant.zone) for key in ("from", "to"))
        print(f"It is of {first:%F %T} to {last:%F %T}.")


def _typical(plant_file: Path) -> "Plant":
    from service.plant.load import load_plant

    try:
        return load_plant(plant_file, typical=True)
    except PlantFileError as error:
        fail(f"{error}\nThere is no history, and the plant file cannot be worked out with its typical values.")
