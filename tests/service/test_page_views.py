"""Every view in real Chromium, on one API that follows several plants and asks for a login."""

import csv
import json
import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect
from sqlalchemy import create_engine

from service.store.database import open_database
from tests.conftest import create_database
from tests.service.browser import TABLET, chromium, forgive, watched_page
from tests.service.fleet import CLOCKS_GO_BACK, MARKUP, fleet, large_plant, log_around_the_change, logged_plant
from tests.service.guarded import PASSWORD, add_user, bearer, change

STRUCK_OUT = "text-decoration-line", "line-through"
LOG = {"name": "abril.csv", "mimeType": "text/csv", "buffer": log_around_the_change().encode()}
NIGHT = f"from={CLOCKS_GO_BACK - timedelta(hours=2):%FT%TZ}&to={CLOCKS_GO_BACK + timedelta(hours=8):%FT%TZ}"

# Holds the stream's events back from the page, as a dead cable or a proxy's buffer would, and lets its clocks be set.
TAMPERING = """
    Object.assign(self, { hold: () => 0, ahead: 5 * 86400e3 });
    const [wall, message] = [Date.now, Object.getOwnPropertyDescriptor(EventSource.prototype, "onmessage")];
    Date.now = () => wall() + ahead;
    Object.defineProperty(EventSource.prototype, "onmessage", { set(take) {
        let count = 0;
        message.set.call(this, (event) => {
            const delay = hold(count++);
            if (delay !== null) setTimeout(() => this.readyState === 1 && take(event), delay);
        });
    } });
"""


@pytest.fixture(scope="module")
def api(embedded_server):
    server = create_engine(embedded_server.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with server.connect() as admin:
        database = open_database(url := create_database(admin))
    tokens = {name: add_user(database, name, role) for name, role in (("ana", "operator"), ("vic", "viewer"))}
    with fleet(url, [large_plant(), logged_plant(), large_plant(1, 3, "small", "0.5 s")]) as client:
        client.headers.update(bearer(tokens["ana"]))
        client.database, client.tokens = database, tokens
        yield client
    for engine in (database, server):
        engine.dispose()


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(api, browser, request):
    def visit(view, user="ana", script=None, **settings):
        watching = watched_page(browser, extra_http_headers=bearer(api.tokens[user]) if user else {}, **settings)
        page = watching.__enter__()
        request.addfinalizer(lambda: watching.__exit__(None, None, None))
        page.add_init_script(script or "")
        page.goto(f"{api.address}/#/{view}")
        return page

    return visit


def show(page, view):
    page.evaluate("view => { location.hash = `#/${view}`; }", view)


def reading(page, series):
    return page.locator(f'[data-series="{series}"] .reading').first


def test_a_login_leads_to_the_view_that_was_asked_for_and_its_end_back(api, visit):
    add_user(api.database, "luz", "viewer")
    page = visit("small/alerts", user=None, locale="es-CO")
    page.get_by_label("Usuario").fill("Luz")
    for password in ("not the password", PASSWORD):
        page.get_by_label("Contraseña").fill(password)
        page.get_by_role("button", name="Iniciar sesión").click()
        if password != PASSWORD:
            expect(page.get_by_role("alert")).to_contain_text("son incorrectos")
    expect(page.locator("#user")).to_contain_text("luz (lector)")
    expect(page.locator("#alerts li").first).to_contain_text(re.compile("Alta.*220.°C.*Sin reconocer"))
    change(api.database, "remove", "luz")
    expect(page).to_have_url(f"{api.address}/login#/small/alerts")
    forgive(page, "401")


def test_a_log_is_previewed_imported_and_then_shown_as_history(api, visit):
    page = visit("logged/data/import")
    expect(page.locator("h1")).to_have_text(MARKUP)
    page.get_by_label("File", exact=True).set_input_files(LOG | {"buffer": b"time,steam\nsoon,1\n"})
    page.get_by_role("button", name="Preview").click()
    expect(page.locator(".problem")).to_contain_text("no column holds dates")
    forgive(page, "422")
    page.get_by_label("File", exact=True).set_input_files(LOG)
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#preview")).to_contain_text(re.compile("5 Apr 2025, 12:00 – 6 Apr 2025, 11:00.*New rows44"))
    expect(page.get_by_role("row", name="b1 · Steam flow")).to_contain_text("176 000 kg".replace(" ", "\u202f", 1))
    assert api.get("/api/v1/plants/logged/imports").json() == {"from": None, "to": None}
    page.get_by_role("button", name="Import this file").click()
    expect(page.locator("#imports tbody tr")).to_contain_text(re.compile("abril.csv.*44ana$"))
    assert api.get("/api/v1/plants/logged/imports").json() == {
        "from": "2025-04-05T15:00:00Z",
        "to": "2025-04-06T15:00:00Z",
    }

    page.get_by_role("link", name="Overview").click()
    expect(page.locator(".banner")).to_contain_text("Imported history, not live")
    expect(page.locator('[data-series="b1.steam_flow"]')).to_contain_text("8000kg/hdata for 91 % of the time")
    page.get_by_role("link", name="b1", exact=True).first.click()
    expect(page.locator(".curve .point").first).to_be_visible()
    reading(page, "b1.steam_flow").click()
    expect(page.get_by_role("dialog")).to_contain_text("line 45 of abril.csv")
    page.keyboard.press("Escape")
    page.get_by_role("link", name="Ledger").click()
    page.get_by_role("link", name="Money").click()
    # 22 h at a mean of 616 Sm3/h, and 0.455 USD/Sm3.
    expect(page.locator(".sankey")).to_contain_text("Fuel bill: 6166 USD")


def test_a_trend_keeps_the_plants_clock_its_gaps_and_its_address(api, visit):
    api.post("/api/v1/plants/logged/imports/log", content=LOG["buffer"]).raise_for_status()
    page = visit("logged/data/entries")
    page.get_by_label("What").select_option(label="A note")
    page.get_by_label("Time").fill("2025-04-06T01:00")
    page.get_by_label("Note", exact=True).fill(MARKUP)
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#entries")).to_contain_text(MARKUP)
    assert api.get("/api/v1/plants/logged/entries").json()[-1]["time"] == "2025-04-06T05:00:00Z"

    show(page, f"logged/trends?series=b1.steam_flow&series=level.value&{NIGHT}")
    hours = ["22:005 Apr", "23:00", "23:00", "00:006 Apr", *(f"0{hour}:00" for hour in range(1, 8))]
    expect(page.locator(".lane").last.locator(".xtick")).to_have_text(hours)
    expect(page.locator('.legend [data-series="level.value"]')).to_contain_text("(<i>cm</i>)")
    expect(page.locator(".events li")).to_contain_text(f"6 Apr, 01:00{MARKUP}")
    lane = page.locator(".lane").first
    expect(lane.locator(".trace").nth(1).locator(".js-line")).to_have_count(2)
    area = lane.locator(".nsewdrag").bounding_box()

    def point(hours):
        page.mouse.move(area["x"] + area["width"] * hours / 10, area["y"] + area["height"] / 2, steps=3)

    for hour, clock, steam in (
        (1.5, "23:(29|30):.* GMT-3", "7000 kg/h"),
        (2.5, "23:(29|30):.* GMT-4", "9000 kg/h"),
        (7, "0[34]:", "–"),
    ):
        point(hour)
        expect(page.locator(".cursor")).to_contain_text(re.compile(clock))
        expect(lane.locator("output")).to_have_text(steam)

    point(1.2)
    page.mouse.down()
    point(2.8)
    page.mouse.up()
    expect(page).to_have_url(re.compile(r"from=2025-04-06T02:1[12]:\d\dZ&to=2025-04-06T03:4[78]"))
    page.get_by_label("Step").select_option("raw")
    page.get_by_label("Compare with").select_option("previous")
    page.reload()
    expect(lane.locator(".point")).to_have_count(3)
    expect(lane.locator(".legend")).to_contain_text(re.compile(r"min 7000.*max 9000.*against 78\d\d"))
    with page.expect_download() as saved:
        page.get_by_role("button", name="Download as CSV").click()
    rows = list(csv.reader(saved.value.path().read_text(encoding="utf-8-sig").splitlines()))[1:]
    assert [(row[0][11:16], *map(float, row[1:3])) for row in rows] == [
        ("23:30", -3, 7000),
        ("23:00", -4, 9000),
        ("23:30", -4, 9000),
    ]


def test_an_entry_is_made_refused_corrected_and_withdrawn(api, visit):
    page = visit("logged/data/entries")
    page.get_by_label("Value").fill("-5")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".problem")).to_contain_text("outside the plausible range")
    forgive(page, "422")
    page.get_by_label("Value").fill("2,5")
    page.get_by_role("button", name="Save").click()
    newest, dialog = page.locator("#entries tbody tr").first, page.get_by_role("dialog")
    expect(newest).to_contain_text("2.5 ppm")
    newest.get_by_role("button", name="Correct").click()
    dialog.get_by_label("Value").fill("3")
    dialog.get_by_role("button", name="Save").click()
    expect(newest).to_contain_text("3 ppm")
    newest.get_by_role("button", name="Withdraw").click()
    dialog.get_by_label("Reason").fill("wrong bottle")
    dialog.get_by_role("button", name="Withdraw").click()
    expect(newest).to_contain_text("withdrawn · ana · wrong bottle")
    found = api.get("/api/v1/plants/logged/entries?about=lab").json()
    assert [(each["value"], each["state"]) for each in found] == [(3, "withdrawn"), (2.5, "corrected")]


def test_four_boilers_fit_the_wall_and_300_traps_are_sorted_and_surveyed(visit):
    page = visit("large", locale="es-PE")
    expect(reading(page, "b4.steam_flow")).to_have_text("8700kg/h")
    expect(page.locator("#alerts li")).to_have_count(4)
    expect(page.locator(".losses tbody tr").filter(has_text="×30")).to_have_count(1)
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [
        1920,
        1080,
    ]
    is_cut = "each => each.scrollHeight > each.clientHeight + 1 || each.scrollWidth > each.clientWidth + 1"
    assert (
        page.locator(".card, .losses .scroll").evaluate_all(f"all => all.filter({is_cut}).map(each => each.className)")
        == []
    )

    page.set_viewport_size(TABLET)
    page.get_by_role("link", name="Trampas", exact=True).click()
    names = page.locator("tbody th")
    expect(names).to_have_count(300)
    assert names.all_text_contents()[:30] == [f"t{count}" for count in range(300, 0, -10)]
    assert page.evaluate("document.documentElement.scrollWidth") == TABLET["width"]
    page.locator('[data-key="name"] button').click()
    expect(names.nth(1)).to_have_text("t2")
    page.locator('[data-trap="t2"] td:last-child button').click()
    page.locator("dialog select").select_option("leaking")
    page.locator("dialog button.primary").click()
    expect(page.locator('[data-trap="t2"]')).to_contain_text(re.compile("Con fuga.*ana"))
    page.get_by_label("Solo las que fallan").check()
    expect(names).to_have_count(31)


def test_an_alert_is_shelved_by_the_servers_clock_and_a_viewer_has_no_buttons(api, visit):
    page = visit("small/alerts", script=TAMPERING)
    alert = page.locator("#alerts > li").filter(has_text=MARKUP)
    alert.get_by_role("button", name="Shelve").click()
    page.get_by_label("Note").fill(MARKUP)
    page.get_by_role("dialog").get_by_role("button", name="Shelve").click()
    expect(alert.locator(".steps")).to_contain_text(f"ana · {MARKUP}")
    (step,) = (
        each["steps"][-1] for each in api.get("/api/v1/plants/small/alerts").json() if each["state"] == "shelved"
    )
    assert page.evaluate("({ time, until }) => Date.parse(until) - Date.parse(time)", step) == pytest.approx(
        8 * 3_600_000, abs=120_000
    )
    alert.get_by_role("button", name="Unshelve").click()
    expect(alert).to_have_attribute("data-state", "raised")

    page = visit("small", user="vic")
    for view, loaded in (
        ("", "#alerts li"),
        ("alerts", "#alerts li"),
        ("traps", "text=never"),
        ("data/entries", "#entries .empty"),
        ("data/import", "#imports .empty"),
    ):
        show(page, f"small/{view}")
        expect(page.locator(loaded).first).to_be_visible()
        assert page.locator("main :is(form, button:not(.figure, .plain))").count() == 0, view


def test_values_go_stale_when_scans_stop_lag_or_were_slept_through(visit):
    page = visit("small", script=TAMPERING)
    steam, banner = reading(page, "b1.steam_flow").locator(".value"), page.get_by_role("alert")
    expect(steam).to_have_text("9000")
    page.evaluate("""() => {
        self.staled = 0;
        const count = () => (staled += document.body.matches(".stale"));
        new MutationObserver(count).observe(document.body, { attributes: true });
    }""")
    for tampering in (
        "hold = () => null",
        "hold = (count) => count * 450",  # Each comes within two scans of the last, but ever later.
        "ahead += 3600e3",  # Only the wall clock goes on while a machine sleeps.
    ):
        expect(banner).to_be_hidden()
        page.evaluate(f"() => {{ staled = 0; {tampering}; }}")
        page.wait_for_function("() => staled > 0", polling=100)
        if tampering.endswith("null"):
            expect(banner).to_contain_text("No scans are arriving")
            expect(steam).to_have_css(*STRUCK_OUT)
        page.evaluate("() => { hold = () => 0; }")
    expect(banner).to_be_hidden()


def test_a_report_is_saved_and_a_proposal_adjusted_and_priced(api, visit):
    api.post("/api/v1/plants/logged/imports/log", content=LOG["buffer"]).raise_for_status()
    page = visit("logged/data/reports", user="vic")
    with page.expect_download() as saved:
        page.get_by_role("button", name="Download as JSON").click()
    assert json.loads(saved.value.path().read_bytes())["period"]["from"] == "2025-04-05T15:00:00Z"

    page.get_by_role("link", name="Studies").click()
    page.get_by_role("button", name="Add a measure").click()
    page.get_by_role("button", name="Remove this measure").click()
    proposal = page.locator("#proposals .measure").first
    proposal.locator("summary").click()
    proposal.get_by_role("button", name="Adjust").click()
    page.get_by_label("Investment").fill("1000")
    page.get_by_label("Name", exact=True).fill(MARKUP)
    page.get_by_text("Terms:").click()
    page.get_by_label("Hours a year").fill("6000")
    with page.expect_response(lambda response: response.request.method == "POST") as answered:
        page.get_by_role("button", name="Work it out").click()
    (measure,) = answered.value.json()["measures"]
    assert (measure["economics"]["investment"]["value"], answered.value.json()["year"]["hours"]["value"]) == (
        1000,
        6000,
    )
    expect(page.locator("#own-study summary strong")).to_have_text(MARKUP)
    shown = page.locator("#own-study summary .numeric").first.text_content()
    assert float(re.sub(r"[^\d.]", "", shown)) == pytest.approx(measure["per_year"]["money"]["value"], rel=5e-3)
    expect(page.locator("#own-study")).to_contain_text("Assumptions")


def test_on_a_small_tablet_spanish_is_neither_clipped_nor_written_over(visit):
    page = visit("", viewport={"width": 768, "height": 1024}, locale="es-PE")
    remark = page.locator('[data-plant="large"] td:last-child .why')
    expect(remark).to_contain_text(re.compile("Pérdidas sin valor: [12]"))  # One, if a test above surveyed a trap.
    assert remark.evaluate("it => it.scrollHeight <= it.clientHeight")
    show(page, "small/ledger?in=cost")
    expect(page.locator(".sankey")).to_contain_text("Gasto en combustible")
    touching = """picture => {
        const meet = (a, b) => a.left < b.right + 2 && b.left < a.right + 2 && a.top < b.bottom && b.top < a.bottom;
        const [labels, others] = ["text:not(.end)", ".node, .end"].map((all) => [...picture.querySelectorAll(all)]);
        const touches = (it) => others.some((other) => meet(it.getBoundingClientRect(), other.getBoundingClientRect()));
        return [labels.length > 8, labels.filter(touches).map((it) => it.textContent)];
    }"""
    assert page.evaluate(f"({touching})(document.querySelector('.sankey'))") == [True, []]


def test_the_fleet_shows_each_plant_and_which_has_fallen_silent(api, visit):
    """It comes last, as it stops a collector."""
    page = visit("")
    large, small = (page.locator(f'[data-plant="{name}"]') for name in ("large", "small"))
    expect(large).to_contain_text(re.compile("Live.*35\u202f400kg/h"))
    expect(small).to_contain_text(re.compile("Live.*9000kg/h"))
    expect(page.locator('[data-plant="logged"]')).to_contain_text(f"{MARKUP}Imported history only")
    api.stop("small")
    expect(small).to_contain_text("No data")
    expect(small.locator(".value").last).to_have_css(*STRUCK_OUT)
    expect(large).to_contain_text("Live")
    small.get_by_role("link").click()
    expect(page.get_by_role("alert")).to_contain_text("No scans are arriving")
    expect(page.get_by_text("it is not known which alerts stand")).to_be_visible()
