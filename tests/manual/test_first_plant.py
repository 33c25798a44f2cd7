"""docs/first-plant.md, step by step. Only the ports and the data folder are the test's own."""

import re
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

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


def test_the_page_leads_from_init_to_an_alert_and_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = dict(zip([*PORTS, "SIMULATOR_CONTROL_PORT"], map(str, free_ports(4)), strict=True))
    ports = {usual: settings[name] for name, usual in PORTS.items()}
    settings["STEAMLEDGER_DATA_DIR"] = str(tmp_path / "data")
    first_terminal, printed, others = CliRunner(env=settings | {"STEAMLEDGER_DATABASE_URL": None}), "", {}
    with ExitStack() as stack:
        for block in blocks(page="first-plant.md"):
            text = re.sub(rf"\b({'|'.join(ports)})\b", lambda usual: ports[usual[0]], block.text)
            if block.language == "yaml":
                with Path("plant.yaml").open("w" if text.startswith("plant:") else "a") as file:
                    file.write(text)
            for words in command_lines(text) if block.language == "sh" else ():
                if words[0] in ("simulate", "run"):
                    others[words[0]] = stack.enter_context(running(*words, **settings))
                else:
                    done = first_terminal.invoke(app, words, catch_exceptions=False)
                    assert (done.exit_code, done.stderr) == (0, ""), words
                    printed += done.stdout
            for line in text.splitlines() if block.language == "text" else ():
                if not shows(printed, line):
                    assert others, f"{line} is not in {printed}"
                    list(others.values())[-1].wait_for(re.escape(line))
        assert until(lambda: efficiency(others["run"].address)) == pytest.approx(89, abs=1)
    assert "It is of 20" in printed
    assert "high CO" in "".join(page.extract_text() for page in PdfReader("audit.pdf").pages)
