"""Starts and stops the long-running commands, each part in its order."""

import asyncio
import logging
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractAsyncContextManager, AsyncExitStack, ExitStack, closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from sqlalchemy import Engine

from calc.cache import cache_folder
from service.access.protect import check_listening, uvicorn_options
from service.access.settings import Web
from service.api.app import create_app
from service.background import in_background
from service.cli.signals import on_hangup, stop_on_signals
from service.cli.simulation import serve_simulators as serve_simulators
from service.cli.simulation import start_simulators
from service.cluster.collector import Collector
from service.cluster.hub import Hub
from service.cluster.lock import PlantLock, name_sessions
from service.errors import StartError
from service.heap import set_plans_aside
from service.history.errors import ChangeError
from service.monitor import Monitor
from service.plant.model import Plant
from service.scan.calculator import Calculator
from service.store.database import NewerSchemaError, describe, has_timescaledb
from service.store.drain import OUTAGES
from service.store.embedded import sole_collector
from service.store.locks import BusyError
from service.store.opener import Opener
from service.store.spool import USUAL_LIMIT, open_spool

logger = logging.getLogger(__name__)

_URL_PATIENCE, _EMBEDDED_PATIENCE = 6.0, 30.0  # [s] for the database, before scanning starts without it.
_THREAD_TURN = 0.0002  # [s]. A scan waits this long, many times over, behind a thread that loads a file or drains.
_FIRST_START = "Starting. The first start compiles the engine, which takes up to a minute."


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Ours stop the scan and the database too."""
        yield


def serve(
    plant: Plant,
    host: str,
    port: int,
    data_folder: Path,
    database_url: str | None,
    simulators: AbstractAsyncContextManager[None] | None = None,
    *,
    plant_file: Path | None = None,
    spool_limit: int = USUAL_LIMIT,
    before_scanning: Callable[[Engine], None] | None = None,
    web: Web | None = None,
    serves_plants: bool = True,
) -> None:
    """With `plant_file`, the plant is reloaded when that changes and on SIGHUP. `before_scanning` is left out if the
    database is not there yet. Without `serves_plants`, it answers only for its health and metrics."""
    with ExitStack() as stack:
        _listen(host, port).close()  # Fail now, not after the slow steps.
        opener = Opener(database_url, data_folder)
        lock = PlantLock(opener.engine, plant.id) if database_url else None  # The embedded one is ours alone.
        stack.enter_context(sole_collector(data_folder, plant.id))
        stack.callback(opener.close)
        spool = stack.enter_context(closing(open_spool(data_folder, plant.id, spool_limit)))
        opening = in_background(partial(_open, opener))
        is_compiled = any(cache_folder().glob("boiler_*/*.nbi"))
        print("Starting." if is_compiled else _FIRST_START, flush=True)
        make = partial(Collector, lock=lock) if lock else Monitor
        monitor = make(plant, opener.engine, spool=spool, prepare=opener.prepare, plant_file=plant_file)
        Calculator(plant).scan(0.0, {})
        with _even_without_database():
            server_kind = opening.result(_URL_PATIENCE if database_url else _EMBEDDED_PATIENCE)
            print(f"Storing in {server_kind if database_url else f'the embedded PostgreSQL, under {data_folder}'}.")
        check_listening(host, opener.engine, data_folder)
        if before_scanning and opening.done() and not opening.exception():
            with _even_without_database():
                before_scanning(opener.engine)
        app = create_app(monitor, web, data_folder, serves_plants=serves_plants)
        _run(monitor, app, stack.enter_context(_listen(host, port)), web or Web(), simulators)


def serve_api(host: str, port: int, data_folder: Path, database_url: str, web: Web) -> None:
    """Every plant in the database, and no device."""
    _listen(host, port).close()
    with closing(Opener(database_url, data_folder)) as opener:
        name_sessions(opener.engine, "steamledger api")
        is_prepared = False
        with _even_without_database():
            print(f"Reading from {in_background(partial(_open, opener)).result(_URL_PATIENCE)}.")
            is_prepared = True
        check_listening(host, opener.engine, data_folder)
        hub = Hub(opener.engine, None if is_prepared else opener.prepare)
        with _listen(host, port) as listener:
            _run(hub, create_app(hub, web, data_folder), listener, web, None)


@contextmanager
def _even_without_database() -> Iterator[None]:
    try:
        yield
    except NewerSchemaError:
        raise
    except (ChangeError, BusyError) as error:
        logger.warning("Starting without that history: %s", error)
    except OUTAGES as error:
        logger.warning("Starting without the database: %s", describe(error) or "it does not answer yet")


def _open(opener: Opener) -> str:
    opener.prepare()
    with opener.engine.connect() as connection:
        return "TimescaleDB" if has_timescaledb(connection) else "PostgreSQL"


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(_listen("127.0.0.1", 0)).getsockname()[1] for _ in range(count)]


def _run(
    source: Monitor | Hub,
    app: FastAPI,
    listener: socket.socket,
    web: Web,
    simulators: AbstractAsyncContextManager[None] | None,
) -> None:
    config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=3, **uvicorn_options(web))
    sys.setswitchinterval(_THREAD_TURN)
    asyncio.run(_watch(source, _Server(config), listener, simulators or nullcontext()))


async def _watch(
    source: Monitor | Hub, server: _Server, listener: socket.socket, simulators: AbstractAsyncContextManager[None]
) -> None:
    stop = stop_on_signals()
    if isinstance(source, Monitor) and source.reloader.path:
        on_hangup(source.reloader.request)
    async with AsyncExitStack() as stack:
        await start_simulators(stack, simulators)
        async with asyncio.TaskGroup() as tasks:
            watching = tasks.create_task(source.run(stop))
            starting = tasks.create_task(source.started())  # So that the first request finds values.
            await asyncio.wait([starting, watching], return_when=asyncio.FIRST_COMPLETED)
            starting.cancel()
            tasks.create_task(server.serve([listener]))
            _announce(source, listener, "https" if server.config.is_ssl else "http")
            settling = tasks.create_task(set_plans_aside(partial(_reloads, source)))
            await watching
            settling.cancel()
            server.should_exit = True


def _reloads(source: Monitor | Hub) -> int:
    return source.reloader.reloads if isinstance(source, Monitor) else 0


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise StartError(f"Cannot listen on {host}:{port}: {error.strerror}. See --host and --port.") from error
    # asyncio sets this only on sockets that it made. Without it, a body waits 40 ms for its headers' acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _announce(source: Monitor | Hub, listener: socket.socket, scheme: str) -> None:
    host, port = listener.getsockname()[:2]
    if isinstance(source, Hub):
        what = "Serving every plant in the database"
    else:
        name = f"{source.plant.name}{' (simulated)' * source.plant.simulated}"
        what = f"Standing by for {name}" if source.duty.stands_by else f"Watching {name}"
    print(f"{what} at {scheme}://{f'[{host}]' if ':' in host else host}:{port}/ (Ctrl-C stops)", flush=True)
