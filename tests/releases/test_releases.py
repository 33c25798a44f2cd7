"""What each earlier release stored must open whole. `write.py` adds a release's folder."""

import gzip
import json
import shutil
from pathlib import Path

import psycopg
import pytest

from service.backup.archive import reading
from service.backup.load import load
from service.store.database import connect_database, prepare_database
from tests.releases.driven import answers_after_restart

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))


def differences(found, wanted, place=""):
    """A later release may add keys, and round otherwise."""
    if isinstance(wanted, dict) and isinstance(found, dict):
        for key, each in wanted.items():
            yield from differences(found.get(key, "<missing>"), each, f"{place} {key}")
    elif isinstance(wanted, list) and isinstance(found, list) and len(found) == len(wanted):
        for index, pair in enumerate(zip(found, wanted, strict=True)):
            yield from differences(*pair, f"{place} {index}")
    elif found != (pytest.approx(wanted, rel=1e-5, abs=1e-3) if type(wanted) in (int, float) else wanted):
        yield f"{place}: {found!r}, not {wanted!r}"


def as_it_was_left(release, url, folder):
    with psycopg.connect(url.render_as_string(hide_password=False)) as connection:
        connection.execute(gzip.decompress((release / "database.sql.gz").read_bytes()))
    shutil.copytree(release / "spool", folder / "spool")


def from_its_backup(release, url, folder):
    with reading(release / "backup.zip") as backup:
        load(backup, database := connect_database(url), folder)
    database.dispose()


@pytest.mark.parametrize(
    ("put_back", "server_kind"),
    [(as_it_was_left, "embedded"), (as_it_was_left, "timescaledb"), (from_its_backup, "embedded")],
)
@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
async def test_what_a_release_stored_opens_whole(release, put_back, database_url, tmp_path):
    expected = json.loads((release / "expected.json").read_text())
    shutil.copytree(release, tmp_path, ignore=shutil.ignore_patterns("spool"), dirs_exist_ok=True)
    put_back(release, database_url, tmp_path)
    prepare_database(database := connect_database(database_url))
    answers = await answers_after_restart(database, tmp_path, expected, expected["by_hand"] | expected["recorded"])
    database.dispose()
    assert list(differences(answers, expected["by_hand"])) == []
    assert list(differences(answers, expected["recorded"])) == []


def test_the_first_release_that_promised_it_is_among_them():
    assert "0.2.0" in [folder.name for folder in RELEASES]
