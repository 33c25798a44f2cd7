"""Plants with an `alerts` section, and real receivers on loopback."""

import asyncio
import json
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from connectors.base import Reading
from service.alerts.book import Book
from service.alerts.live import Faults, LiveRules
from service.alerts.wording import Wording
from service.plant.load import parse_plant
from service.scan.calculator import Calculator
from tests.plants import Bench
from tests.tools import free_port


def with_alerts(text, **section):
    return json.dumps(json.loads(text) | {"alerts": section}, indent=1, ensure_ascii=False)


class Watch:
    """A plant's live rules, on scans whose readings the test sets."""

    def __init__(self, plant, start=1_800_000_000.0, **readings):
        self.plant, self.start, self.readings = plant, start, readings
        self.found, self.scans = {}, []
        self.book = Book(lambda alert: self.found.update({alert.id: alert}))
        self._calculator, self._rules = Calculator(plant), None

    @classmethod
    def of(cls, assets, points=None, alerts=None, keys=None, **more):
        """It scans once a minute. `points` gives each one's first reading and its unit."""
        points = points or {}
        text = Bench(
            assets, units={name: unit for name, (_, unit) in points.items()}, keys=keys, scan="1 min"
        ).plant.text
        plant = parse_plant(with_alerts(text, **alerts or {}))
        return cls(plant, **more, **{name: value for name, (value, _) in points.items()})

    def run(self, scans, **readings):
        """None is a failed sensor."""
        self.readings |= readings
        faults = Faults()
        for _ in range(scans):
            plc = {name: as_reading(value) for name, value in self.readings.items()}
            self.scans.append(
                scan := self._calculator.scan(self.start + self.plant.tick * len(self.scans), {"plc": plc})
            )
            self._rules = self._rules or LiveRules(scan, {}, None, (), faults)
            for change in self._rules.take(scan, {}):
                self.book.apply(change)
        assert not faults.count
        return self

    @property
    def story(self):
        """Each alert's rule, asset and cause, and the minutes at which it was raised and cleared."""
        return [
            (
                *each.key[:2],
                each.condition.cause,
                *(at and (at - self.start) / 60 for at in (each.raised_at, each.cleared_at)),
            )
            for each in self.found.values()
        ]

    @property
    def messages(self):
        return [Wording(self.plant.units).message(each) for each in self.found.values()]


def as_reading(value):
    if callable(value):
        return as_reading(value())
    return value if isinstance(value, Reading) else Reading.bad("dead") if value is None else Reading(value)


class Webhook:
    """Down until it is entered. `status` is what it answers; while `gate` is shut, it answers nothing."""

    def __init__(self):
        self.port, self.status, self.taken, self.calls = free_port(), 200, [], 0
        self.url = f"json://127.0.0.1:{self.port}/hook/s3cr3t-token"
        self.gate = threading.Event()
        self.gate.set()

    @property
    def titles(self):
        return [each["title"] for each in self.taken]

    def __enter__(self):
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), hook.status
                hook.calls += 1
                hook.gate.wait()
                hook.taken += [body] * (status == 200)
                self.send_response(status)
                self.end_headers()

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.gate.set()
        self._server.shutdown()
        self._server.server_close()


@contextmanager
def mail_server(refusals=(), delay=0):
    """Its URL, and the mails that it has taken. An address is refused as often as `refusals` lists it."""
    mails, refusals = [], list(refusals)

    class Handler:
        async def handle_RCPT(self, server, session, envelope, address, options):
            if address in refusals:
                refusals.remove(address)
                return "550 No such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            mails.append(message_from_bytes(envelope.content, policy=policy.default))
            await asyncio.sleep(delay)
            return "250 OK"

    controller = Controller(Handler(), hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
    controller.start()
    try:
        yield f"mailto://127.0.0.1:{controller.port}?from=plant@example.com&to=shift@example.com", mails
    finally:
        controller.stop()
