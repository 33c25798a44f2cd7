import os
import uuid

import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import create_engine, make_url, text

from service.store.database import open_database
from service.store.embedded import embedded_database
from tests.tools import not_installed

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def embedded_server(tmp_path_factory):
    with embedded_database(tmp_path_factory.mktemp("embedded")) as url:
        yield url


@pytest.fixture(scope="session")
def timescaledb_server():
    url = os.environ.get("STEAMLEDGER_TEST_DATABASE_URL")
    if not url:
        not_installed("needs TimescaleDB: set STEAMLEDGER_TEST_DATABASE_URL to a server where we may create databases")
    return make_url(url)


@pytest.fixture(params=["embedded", "timescaledb"])
def server_kind(request):
    return request.param


@pytest.fixture
def admin(request, server_kind):
    server = request.getfixturevalue(f"{server_kind}_server")
    engine = create_engine(server.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        yield connection
    engine.dispose()


@pytest.fixture
def database_url(admin):
    """An empty database, on each kind of server in turn."""
    name = f"test_{uuid.uuid4().hex}"
    admin.execute(text(f"CREATE DATABASE {name} TEMPLATE template0"))
    yield admin.engine.url.set(drivername="postgresql", database=name)
    admin.execute(text(f"DROP DATABASE {name} WITH (FORCE)"))


@pytest.fixture
def database(database_url):
    engine = open_database(database_url)
    yield engine
    engine.dispose()
