"""Whatever the manual names must exist: pages, headings, files, commands, options and routes."""

import re
from importlib.util import find_spec
from urllib.parse import parse_qs

import pytest
from typer.main import get_command

from service.api.app import create_app
from service.cli.main import app
from service.monitor import Monitor
from service.plant.load import parse_plant
from service.store.database import connect_database
from tests.manual.pages import PAGES, ROOT, blocks, command_lines, prose, spans
from tests.plants import TRAP, plant_text
from tests.tools import free_port

PROGRAM = get_command(app)
PLANT = "/api/v1/plants/{plant_id}/"
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def command_of(words):
    """With the words that are left for it."""
    command = PROGRAM
    while words and words[0] in getattr(command, "commands", {}):
        command, words = command.commands[words[0]], words[1:]
    return command, words


def options_of(command):
    own = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
    return own.union(["--help"], *map(options_of, getattr(command, "commands", {}).values()))


@each_page
def test_links_lead_to_a_page_and_a_heading(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page_and_one_page_every_command():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
    listed = {span.removeprefix("steamledger ").split()[0] for span in spans(ROOT / "docs/running.md")}
    assert PROGRAM.commands.keys() - listed == set()


@each_page
def test_source_files_modules_and_make_targets_exist(page):
    for span in spans(page):
        if re.fullmatch(r"(benchmarks|calc|connectors|deploy|migrations|service|simulators|tests)/[\w/.]*", span):
            assert (ROOT / span).exists() or (page.name == "extending.md" and re.search("pump|sysfs", span)), span
    code = "\n".join([*spans(page), *(block.text for block in blocks("sh", page.name))])
    for module in re.findall(r"python3? -m (\w+\.[\w.]+)", code):
        assert find_spec(module), module
    for target in re.findall(r"^make (\w+)", code, re.MULTILINE):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text()


@each_page
def test_command_lines_parse(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words in (words for block in blocks("sh", page.name) for words in command_lines(block.text)):
        command, arguments = command_of(["1" if word == "PORT" else word for word in words])
        assert not hasattr(command, "commands"), words
        command.make_context(command.name, arguments)


@each_page
def test_commands_and_options_in_the_text_exist(page):
    of_scripts = "".join(path.read_text() for path in (ROOT / "benchmarks").rglob("*.py"))
    for span in spans(page):
        command, rest = command_of(span.removeprefix("steamledger ").split())
        unknown = set(re.findall(r"--[a-z][a-z-]+", " ".join(rest))) - options_of(command)
        if span.startswith("steamledger "):
            assert command is not PROGRAM or rest[0].startswith("--"), span
        if command is not PROGRAM:
            assert not unknown, span
        elif span.startswith("--"):
            assert all(f'"{option}"' in of_scripts for option in unknown), span


@pytest.fixture(scope="module")
def routes():
    """Each one's method, path and parameters. The database is never asked."""
    database = connect_database(f"postgresql://nobody@127.0.0.1:{free_port()}/none")
    paths = create_app(Monitor(parse_plant(plant_text({"t1": TRAP})), database)).openapi()["paths"]
    return [("GET", path, set()) for path in ("/", "/docs", "/login")] + [
        (method.upper(), path, {each["name"] for each in operation.get("parameters", ())})
        for path, operations in paths.items()
        for method, operation in operations.items()
    ]


def requests_in(page):
    """Method, path and query; a path with no leading slash is under a plant's."""
    for address in re.findall(r"https?://[\w.]+:8000(/api[^\s'\"`]*|/metrics)", page.read_text()):
        yield "", *address.partition("?")[::2]
    for span in spans(page):
        if found := re.fullmatch(
            r"(?:(GET|POST) |(?=/(?:api|healthz|readyz|metrics|docs|login))|(?=\w+\?))(\S+)", span
        ):
            path, _, query = found[2].replace("{id}", "{plant_id}").partition("?")
            if f"{path}/" != PLANT or found[1]:
                yield found[1] or "", path if path.startswith("/") else PLANT + path, query


@each_page
def test_routes_exist_and_take_those_parameters(page, routes):
    for method, path, query in requests_in(page):
        assert any(
            method in ("", verb)
            and re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", template), path)
            and parse_qs(query, keep_blank_values=True).keys() <= parameters
            for verb, template, parameters in routes
        ), f"{method} {path}?{query}"


def test_the_examples_are_found():
    """Or the tests above would pass for want of anything to check."""
    assert sum(len(command_lines(block.text)) for block in blocks("sh")) > 50
    assert sum(len(list(requests_in(page))) for page in PAGES) > 50
    assert {block.language for block in blocks()} == {"sh", "yaml", "csv", "json", "sql", "python", "text"}
    assert {block.page.name for block in blocks("python")} == {"extending.md"}, "have a test run the new one"
