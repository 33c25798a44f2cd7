"""docs/first-plant.md, step by step. Only the ports and the data folder are the test's own."""

import asyncio
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path

import httpx
import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

from service.cli import simulation
from service.cli.main import app
from service.cli.serve import free_ports
from tests.manual.pages import blocks, command_lines
from tests.tools import running, until

PORTS = {"SIMULATOR_MODBUS_PORT": "5020", "SIMULATOR_OPCUA_PORT": "4840", "STEAMLEDGER_PORT": "8000"}


def shows(output, line):
    return re.search(r"\s+".join(".*?" if word == "…" else re.escape(word) for word in line.split()), output)


def efficiency(address):
    live = httpx.get(f"{address}/api/v1/plants/first/live", trust_env=False)
    return live.is_success and live.json()["assets"]["b1"]["values"]["efficiency"]["value"]


@contextmanager
def simulating(words, settings, monkeypatch):
    """In a thread, as a process would spend seconds on imports. A thread gets no signals. Yields what it printed."""
    lines, loops, stop = [], [], asyncio.Event()
    monkeypatch.setattr("service.cli.devices.until_stopped", nullcontext)
    monkeypatch.setattr(simulation, "stop_on_signals", lambda: loops.append(asyncio.get_running_loop()) or stop)
    monkeypatch.setattr(simulation, "print", lambda line, **_: lines.append(line), raising=False)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    with ThreadPoolExecutor() as threads:
        command = threads.submit(app, words, standalone_mode=False)
        try:
            until(lambda: command.done() or "Ctrl-C" in "".join(lines))
            assert not command.done(), command.result()
            yield "\n".join(lines)
        finally:
            if not command.done():
                loops[0].call_soon_threadsafe(stop.set)


def test_the_page_leads_from_init_to_an_alert_and_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = dict(zip([*PORTS, "SIMULATOR_CONTROL_PORT"], map(str, free_ports(4)), strict=True))
    ports = {usual: settings[name] for name, usual in PORTS.items()}
    settings["STEAMLEDGER_DATA_DIR"] = str(tmp_path / "data")
    first_terminal, printed, service = CliRunner(env=settings | {"STEAMLEDGER_DATABASE_URL": None}), "", None
    with ExitStack() as stack:
        for block in blocks(page="first-plant.md"):
            text = re.sub(rf"\b({'|'.join(ports)})\b", lambda usual: ports[usual[0]], block.text)
            if block.language == "yaml":
                with Path("plant.yaml").open("w" if text.startswith("plant:") else "a") as file:
                    file.write(text)
            for words in command_lines(text) if block.language == "sh" else ():
                if words[0] == "simulate":
                    printed += stack.enter_context(simulating(words, settings, monkeypatch))
                elif words[0] == "run":
                    service = stack.enter_context(running(*words, **settings))
                else:
                    done = first_terminal.invoke(app, words, catch_exceptions=False)
                    assert (done.exit_code, done.stderr) == (0, ""), words
                    printed += done.stdout
            for line in text.splitlines() if block.language == "text" else ():
                if not shows(printed, line):
                    assert service, f"{line} is not in {printed}"
                    service.wait_for(re.escape(line))
        assert until(lambda: efficiency(service.address)) == pytest.approx(89, abs=1)
    assert "It is of 20" in printed
    assert "high CO" in "".join(page.extract_text() for page in PdfReader("audit.pdf").pages)
