"""Whoever adds a field, a reason, a ledger line or an alert's text must add its Spanish."""

import re
from collections import Counter
from string import Formatter

import pytest

from calc import dimensions
from calc.dimensions import UnitSystem
from calc.kinds import KINDS
from calc.kinds.declaration import Role
from calc.kinds.water_sample import PARAMETERS
from calc.status import Gap, Quality, Source
from calc.units import UnitError, Units
from connectors.base import Reading
from service.alerts.english import ENGLISH
from service.alerts.rules import RULES
from service.alerts.spanish import SPANISH
from service.api.present import live_document
from service.api.words import LIVE, worded
from service.examples import EXAMPLES
from service.language import Language, choice_label, field_label, kind_label, translate
from service.language.catalogue import SHARED as CATALOGUE
from service.plant.load import parse_plant
from service.scan.calculator import Calculator
from tests.service.prose import CATALOGUES, ROOT, SHARED, prose_in

ES = Language.ES
FIELDS = [(kind, field) for kind in KINDS.values() for field in kind.fields if field.role is not Role.STEP]
# Where the texts are made that reach a page or a report. Not the commands, nor the mistakes of a plant file.
SOURCES = """
    calc/engine/*.py calc/plant/lines.py calc/plant/wiring.py calc/watch/describing.py connectors/base.py
    connectors/files/*.py connectors/modbus/[!s]*.py connectors/opcua/[!s]*.py connectors/opcua/se[cs]*.py
    service/scan/*.py service/history/*.py service/queries/*.py service/store/recorder.py service/store/fills.py
    service/store/pruned.py service/store/locks.py service/cluster/remote.py service/access/gate.py
    service/access/logins.py service/access/sites.py service/alerts/baseline.py service/alerts/book.py
    service/alerts/messages.py service/alerts/sending.py service/api/alerts.py service/api/changing.py
    service/api/guard.py service/api/health.py service/api/period_ledger.py service/api/problems.py
    service/api/watched.py
""".split()  # noqa: SIM905
# By how they begin: words that are read and not written, keys, and parts that a catalogue holds in another form.
NOT_SHOWN = (
    "a field reads itself", "a scale of 0", "cannot be loaded", "this service stores plant", "another id takes",
    "true on", "false off", "january", "(?:", "input series", "value valor", "unit units", "asset tag", "until hasta",
    "by por", "note notes", "header line", "time column", "date order", "not a Modbus TCP", "has no such node",
    "Working out", "more lines", "(unknown name", "(dry run)", "Value error", "The request cannot", "`detail` says",
    "The service or its", "`steamledger recompute`", "steamledger users add", "or comma", "write an amount", "week of",
    "to, and both between", "SMTP recipient",
)  # fmt: skip


def untranslated(texts):
    return sorted({text for text in texts if text and CATALOGUE.spanish(text) is None})


def placeholders(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


@pytest.mark.parametrize("language", Language)
def test_every_kind_and_field_has_a_short_label_of_its_own(language):
    assert len({kind_label(name, language) for name in KINDS}) == len(KINDS)
    labels = {(kind.name, field.name): field_label(kind.name, field.name, language) for kind, field in FIELDS}
    assert [key for key, label in labels.items() if label == key[1] or len(label) > 64] == []
    shown = Counter((kind.name, labels[kind.name, field.name]) for kind, field in FIELDS if not field.internal)
    assert [key for key, count in shown.items() if count > 1] == []


def test_every_choice_has_its_spanish():
    choices = {choice for _, field in FIELDS for choice in field.choices} | {*Quality, *Source, *Gap}
    assert untranslated(choice for choice in choices if not re.fullmatch(r"[\dA-Z]+", choice)) == []
    assert (choice_label("80S", ES), choice_label("rapid_cycling", Language.EN)) == ("80S", "rapid cycling")


def test_all_that_the_kinds_declare_has_its_spanish():
    fields = [field for kind in KINDS.values() for field in kind.fields]
    texts = [
        *(kind.meaning for kind in KINDS.values()),
        *(check.reason for kind in KINDS.values() for check in kind.checks),
        *(field.meaning for field in fields),
        *(route.method for field in fields for route in field.routes),
        *(f"needs flow, {field.lacking}, b1: {field.lacking}, b1: rating" for field in fields if field.lacking),
    ]
    assert untranslated(texts) == []


def test_a_wrong_unit_is_refused_in_spanish_whatever_was_wanted():
    def refusal(text, dimension):
        with pytest.raises(UnitError) as refused:
            Units().quantity(text, dimension)
        return str(refused.value)

    measures = [each for each in vars(dimensions).values() if isinstance(each, dimensions.Dimension) and each.example]
    assert untranslated(refusal(text, each) for each in measures for text in ("3 cows", "many")) == []


def test_every_text_in_the_source_is_in_a_catalogue():
    """Most are put together from parts, so each part is looked for."""
    known = "\n".join([*SHARED, *CATALOGUES["service/alerts/spanish.toml"]]).replace("{{", "{").replace("}}", "}")
    files = [sorted(ROOT.glob(pattern)) for pattern in SOURCES]
    assert all(files)
    found = [(file, line, part) for each in files for file in each for line, part in prose_in(file)]
    lacking = untranslated(part for *_, part in found if part not in known and not part.startswith(NOT_SHOWN))
    missing = [f"{file.name}:{line}: {part}" for file, line, part in found if part in lacking]
    assert not missing, "\n".join(["Add to service/language/spanish/, or to NOT_SHOWN if no page shows it:", *missing])


def words_in(document):
    """Every reason, method and line's name, wherever it stands."""
    if isinstance(document, list):
        return [word for each in document for word in words_in(each)]
    if not isinstance(document, dict):
        return []
    own = [document[key] for key in ("reason", "method") if isinstance(document.get(key), str)]
    own += [document.get("label", document["name"])] if "heat" in document and "name" in document else []
    return own + words_in(list(document.values()))


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_all_in_spanish_however_its_sensors_fail(name):
    text = EXAMPLES[name].read_text()
    scans = [Calculator(parse_plant(text, environment={}, typical=True)).scan(1.8e9, {})]
    plant = parse_plant(text, environment={})
    calculator = Calculator(plant)
    for step, reading in enumerate([Reading.bad("device plc does not answer"), Reading(1e12), Reading(0.0)]):
        readings = {device.name: dict.fromkeys(device.points, reading) for device in plant.devices}
        scans.append(calculator.scan(1.8e9 + step * plant.tick, readings))
    for scan in scans:
        document = live_document(scan, UnitSystem.METRIC)
        english = words_in(document)
        assert untranslated(english) == []
        assert words_in(worded(document, LIVE, ES)) == [translate(each, ES) for each in english]


@pytest.mark.parametrize("name", CATALOGUES)
def test_both_languages_have_the_same_placeholders_and_figures(name):
    def figures(text):
        return sorted(re.findall(r"(?<![\w.])\d+(?:\.\d+)?", "".join(each[0] for each in Formatter().parse(text))))

    entries = CATALOGUES[name]
    assert [each for each, spanish in entries.items() if placeholders(each) != placeholders(spanish)] == []
    assert [each for each, spanish in entries.items() if any(part[2] for part in Formatter().parse(spanish))] == []
    if name.startswith("service/language/"):
        assert [each for each, spanish in entries.items() if figures(each) != figures(spanish)] == []


def test_no_text_has_two_translations():
    shared = Counter(each for name, entries in CATALOGUES.items() if "/language/" in name for each in entries)
    assert [each for each, count in shared.items() if count > 1] == []


def test_alerts_say_the_same_in_both_languages():
    def shape(phrases):
        """The placeholders of each sentence, as one with an unknown figure is left out."""
        every = {**phrases.by_rule, **phrases.by_cause, "limit": phrases.of_limit, "choice": phrases.of_choice}
        return {
            key: [[placeholders(sentence) for sentence in re.split(r"(?<=\.) ", text)] for text in phrase]
            for key, phrase in every.items()
        }

    assert shape(SPANISH) == shape(ENGLISH)
    assert SPANISH.by_rule.keys() == RULES.keys()
    assert SPANISH.words.keys() >= ENGLISH.words.keys() | {each.name for each in PARAMETERS}
