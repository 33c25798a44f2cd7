"""A database for one benchmark: on the server at STEAMLEDGER_TEST_DATABASE_URL, or else on an embedded one."""

import os
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sqlalchemy import URL, create_engine, make_url, text

from service.store.embedded import embedded_database


@contextmanager
def new_database(folder: Path, embedded: bool = False) -> Iterator[URL]:
    with ExitStack() as stack:
        given = None if embedded else os.environ.get("STEAMLEDGER_TEST_DATABASE_URL")
        server = make_url(given) if given else stack.enter_context(embedded_database(folder))
        admin = create_engine(server.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
        connection, name = stack.enter_context(admin.connect()), f"bench_{uuid.uuid4().hex}"
        connection.execute(text(f"CREATE DATABASE {name} TEMPLATE template0"))
        stack.callback(connection.execute, text(f"DROP DATABASE {name} WITH (FORCE)"))
        yield server.set(database=name)
