"""The life cycle, the journal and the outbox, delivering to a real mail server and real webhooks."""

import asyncio
import html
from contextlib import asynccontextmanager

import pytest
from apprise.plugins.custom_json import NotifyJSON
from apprise.plugins.email import NotifyEmail
from pydantic import SecretStr
from typer.testing import CliRunner

from calc.dimensions import TEMPERATURE
from service.alerts import outbox as outbox_module
from service.alerts import sending
from service.alerts.alert import Alert, Change, Condition, Key, figures
from service.alerts.book import Book, RefusalError
from service.alerts.journal import Journal, Topic
from service.alerts.messages import compose
from service.alerts.outbox import Outbox
from service.alerts.requests import Request, Wish
from service.alerts.rules import Severity
from service.cli.main import app
from service.plant.load import parse_plant
from tests.plants import TRAP, plant_text
from tests.service.alerting import Webhook, mail_server, with_alerts
from tests.tools import eventually

NOON = 1_767_632_400.0  # 2026-01-05, in Lima
KEY = Key("hot", "b1")
MARKUP = "<script>alert(1)</script> [pay](http://127.0.0.1/) *now* & {value} ñ"


def hot(severity=Severity.HIGH, message=None):
    numbers = figures(value=(533.15, TEMPERATURE), limit=(523.15, TEMPERATURE))
    return Condition(severity, "high", NOON, numbers, "b1.flue_temperature", message=message)


def plant_file(urls, severities=None, **more):
    notify = {name: {"url": f"${{{name}}}", "severity": (severities or {}).get(name, "low")} for name in urls}
    return with_alerts(plant_text({"t1": TRAP}, timezone="America/Lima", name="Dairy"), notify=notify, **more)


@asynccontextmanager
async def office(urls, path=None, **settings):
    plant, journal = parse_plant(plant_file(urls, **settings), environment=urls), Journal(path)
    outbox = Outbox(journal, lambda notices: compose(plant, notices))
    outbox.follow(plant.alerts.receivers)
    outbox.recall(journal.read(Topic.NOTICE))

    def tell(*changes):
        for change in changes:
            book.apply(Change(*change))
        outbox.dispatch()

    book = Book(lambda alert: None, outbox.post)
    try:
        yield tell, outbox.queues
    finally:
        await outbox.stop()


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(outbox_module, "_FIRST_RETRY", 0.02)
    monkeypatch.setattr(sending, "_PAUSES_FOR_THE_REST", (0, 0))
    monkeypatch.setattr(NotifyEmail, "request_rate_per_sec", 0)


class Desk:
    def __init__(self):
        self.kept, self.told = {}, []
        self.book = Book(lambda alert: self.kept.update({alert.id: alert}), lambda action, _: self.told.append(action))

    def sense(self, time, is_bad):
        self.book.apply(Change(time, KEY, hot() if is_bad else None))

    def ask(self, wish, time, by="ana", **more):
        return self.book.ask(Request(wish, self.book.open[KEY].id, time, by, **more))

    @property
    def states(self):
        return [alert.state for alert in self.kept.values()]


def test_an_alert_closes_once_it_is_both_acknowledged_and_cleared():
    desk = Desk()
    desk.sense(1, True)
    desk.sense(2, True)
    desk.ask(Wish.ACKNOWLEDGE, 3)
    assert desk.ask(Wish.ACKNOWLEDGE, 4, "luis").acknowledgement.by == "ana"
    assert desk.states == ["acknowledged"]
    desk.sense(5, False)
    desk.sense(6, True)
    desk.sense(7, False)
    assert desk.states == ["closed", "cleared"]
    closed = desk.ask(Wish.ACKNOWLEDGE, 8)
    assert [(step.action, step.time) for step in closed.steps] == [("raised", 6), ("cleared", 7), ("acknowledged", 8)]
    assert (desk.book.open, desk.told) == ({}, ["raised", "cleared"] * 2)
    assert Alert.of(closed.record()) == closed


def test_a_shelved_alert_is_quiet_as_it_comes_and_goes_and_is_told_when_the_shelf_ends():
    desk = Desk()
    desk.sense(1, True)
    for until in (2, 2 + 32 * 86400):
        with pytest.raises(RefusalError, match="within 31 days"):
            desk.ask(Wish.SHELVE, 2, until=until)
    desk.ask(Wish.SHELVE, 2, until=100)
    for time in range(3, 7):
        desk.sense(time, time % 2 == 0)
    desk.book.pass_time(99)
    assert (desk.states, desk.told) == (["closed", "closed", "shelved"], ["raised"])
    desk.book.pass_time(100)
    assert (desk.states[-1], desk.told) == ("raised", ["raised", "raised"])


def test_a_suppressed_alert_comes_back_without_being_told_again():
    desk = Desk()
    desk.sense(1, True)
    desk.book.suppress([KEY], True)
    assert desk.states == ["suppressed"]
    desk.book.suppress([KEY], False)
    assert (desk.states, desk.told) == (["raised"], ["raised"])


async def test_mail_tells_what_is_wrong_in_the_plants_units_and_users_text_stays_text():
    with mail_server() as (url, mails):
        async with office({"shift": f"{url}&format=html"}, units="us") as (tell, _):
            tell((NOON, KEY, hot(message=MARKUP)), (NOON + 600, KEY, None))
            await eventually(lambda: len(mails) == 2)
    assert [mail["Subject"] for mail in mails] == ["test: b1: hot (high)", "test: b1: hot (cleared)"]
    page = mails[0].get_body(["html"]).get_content()
    assert "<script>" not in page
    assert html.unescape(page).replace("\xa0", " ").strip().split("<br/>") == [
        "b1.flue_temperature is 500 °F, above 482 °F.",
        MARKUP,
        "Raised 2026-01-05 12:00.",
        "Dairy. Times are those of America/Lima.",
    ]


async def test_markdown_gets_no_link_and_calls_nobody():
    with Webhook() as hook:
        async with office({"chat": f"{hook.url}?format=markdown"}) as (tell, _):
            tell((NOON, KEY, hot(message=f"{MARKUP} @everyone")))
            (message,) = await eventually(lambda: hook.taken)
    assert r"\[pay\]\(http" in message["message"]
    assert "@everyone" not in message["message"]


async def test_receivers_that_are_down_or_hang_delay_no_other_and_get_all_in_order(caplog):
    caplog.set_level(1)
    late = Webhook()
    with Webhook() as hung, Webhook() as manager:
        hung.gate.clear()
        urls = {"late": late.url, "hung": hung.url, "manager": manager.url}
        async with office(urls, severities={"manager": "high"}) as (tell, queues):
            tell((NOON, KEY, hot()), (NOON, Key("mild", "b2"), hot(Severity.LOW)), (NOON + 1, KEY, None))
            await eventually(lambda: len(manager.taken) == 2 and queues["late"].failures > 1)
            assert (queues["late"].failure, hung.taken) == ("it cannot be reached, or it refused the login", [])
            late.status = 503
            with late:
                await eventually(lambda: queues["late"].failure == "it answered with HTTP status 503")
                late.status = 200
                hung.gate.set()
                await eventually(lambda: not any(queue.waiting for queue in queues.values()))
    assert late.titles == hung.titles == ["test: b1: hot (high)", "test: b2: mild (low)", "test: b1: hot (cleared)"]
    assert manager.titles == [late.titles[0], late.titles[2]]
    assert "Receiver late" in caplog.text
    assert "s3cr3t" not in caplog.text


@pytest.mark.parametrize("field", ["to", "cc"])
async def test_a_wrong_address_neither_holds_up_the_others_nor_has_them_told_twice(field):
    with mail_server(["gone@example.com"] * 1000) as (url, mails):
        url += ",gone@example.com" if field == "to" else "&cc=gone@example.com"
        async with office({"shift": url}) as (tell, queues):
            tell((NOON, KEY, hot()), (NOON + 1, KEY, None))
            await eventually(lambda: len(mails) > 2 or not queues["shift"].waiting)
    assert [mail["Subject"] for mail in mails] == ["test: b1: hot (high)", "test: b1: hot (cleared)"]
    assert queues["shift"].failure == "some of its addresses did not take the message"


def test_an_address_that_fails_once_is_tried_again_alone():
    with mail_server(["busy@example.com"]) as (url, mails):
        assert sending.send(SecretStr(f"{url},busy@example.com"), sending.Message("title", "body")) is None
    assert [mail["To"] for mail in mails] == ["shift@example.com", "busy@example.com"]


def test_a_slow_mail_server_gets_as_long_as_any_receiver(monkeypatch):
    monkeypatch.setattr(NotifyEmail, "socket_connect_timeout", 0.05)
    with mail_server(delay=0.1) as (url, _):
        assert sending.send(SecretStr(url), sending.Message("title", "body")) is None


@pytest.mark.parametrize(("option", "parts"), [("", ["one two", "three"]), ("?overflow=upstream", ["one two three"])])
def test_a_message_that_is_too_long_for_its_service_goes_in_parts(monkeypatch, option, parts):
    monkeypatch.setattr(NotifyJSON, "body_maxlen", 10)
    with Webhook() as hook:
        assert sending.send(SecretStr(hook.url + option), sending.Message("title", "one two three")) is None
    assert [each["message"] for each in hook.taken] == parts


async def test_the_outbox_outlasts_a_restart_and_holds_no_url(tmp_path):
    hook, path = Webhook(), tmp_path / "journal"
    async with office({"hook": hook.url}, path) as (tell, queues):
        tell((NOON, KEY, hot()), (NOON + 1, KEY, None))
        await eventually(lambda: queues["hook"].failures)
    assert b"flue_temperature" in path.read_bytes()
    assert b"s3cr3t" not in path.read_bytes()
    with hook:
        for _ in range(2):
            async with office({"hook": hook.url}, path) as (tell, queues):
                tell()
                await eventually(lambda queues=queues: not queues["hook"].waiting)
    assert hook.titles == ["test: b1: hot (high)", "test: b1: hot (cleared)"]


async def test_a_flood_is_one_message_that_keeps_the_most_severe():
    traps = [(NOON, Key("failed_trap", f"t{n}"), Condition(Severity.LOW, "blowing", NOON)) for n in range(1200)]
    with Webhook() as hook:
        async with office({"hook": hook.url}) as (tell, queues):
            tell((NOON, KEY, hot()), *traps)
            assert queues["hook"].waiting == 1000
            await eventually(lambda: not queues["hook"].waiting)
    (message,) = hook.taken
    lines = message["message"].splitlines()
    assert message["title"] == "test: alerts: 1000 raised, 0 ended"
    assert (lines[0], lines[20]) == ("2026-01-05 12:00 b1: hot (high)", "And more: 980 of failed_trap.")
    assert lines[21].startswith("201 more could not be kept")


async def test_chatter_is_held_to_a_rate_and_the_rest_waits():
    with Webhook() as hook:
        async with office({"hook": hook.url}) as (tell, queues):
            for count in range(14):
                tell((NOON + count, KEY, None if count % 2 else hot()))
                await eventually(lambda count=count: queues["hook"].sent > min(count, 9))
            await asyncio.sleep(0.1)
            assert (len(hook.taken), queues["hook"].waiting) == (10, 4)


async def test_messages_go_out_when_the_journal_cannot_be_written(tmp_path):
    with Webhook() as hook:
        async with office({"hook": hook.url}, tmp_path / "gone" / "journal") as (tell, _):
            tell((NOON, KEY, hot()))
            await eventually(lambda: hook.taken)
    assert hook.titles == ["test: b1: hot (high)"]


def test_the_test_command_says_how_each_receiver_fared(tmp_path):
    with mail_server() as (url, mails):
        urls = {"shift": url, "dead": Webhook().url}
        (path := tmp_path / "plant.yaml").write_text(plant_file(urls))
        both, one, none = (
            CliRunner().invoke(app, ["notify-test", str(path), *names], env=urls) for names in ([], ["shift"], ["shif"])
        )
    assert (both.exit_code, one.exit_code, none.exit_code) == (1, 0, 1)
    assert both.output == "shift: sent\ndead: not sent, as it cannot be reached, or it refused the login\n"
    assert "did you mean shift?" in none.output
    assert [mail["Subject"] for mail in mails] == ["test: test message"] * 2
