import contextlib
import http.client
import importlib.util
import os
import socket
import sys
import time
from urllib.parse import urljoin, urlsplit

import numpy as np
import pytest
from browser import CHROMIUM, chromium, open_tuner, tuner
from drawing import FR4
from support import assert_close

import tlnet as tl
from tlnet.tuner.live_design import LiveDesign

NAME = "<i>$$x$$'"
DESIGN = f"""\
# A quarter wave from 50 to 100 ohm.
[sweep]
start = "0.5 GHz"
stop = "1.5 GHz"
points = 101

[params]
"{NAME}" = {{ value = 50, min = 40, max = 100 }}  # the line
load = {{ value = 100, min = 90, max = 110 }}

[[cascade]]
type = "line"
z0 = "{NAME}"
degrees = 90
f0 = "1 GHz"

[[cascade]]
type = "resistor"
value = "load"

[[goals]]
of = "s11"
band = ["0.95 GHz", "1.05 GHz"]
max_db = -20
"""
RECORD_ADDRESS = """\
import pathlib, sys
(file := pathlib.Path("opening")).write_text(sys.argv[1])
file.rename("opened")
"""
MODEL = "Bokeh.documents[0].get_model_by_name"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    pytest.importorskip("bokeh", reason="the ui extra is not installed")
    (file := tmp_path_factory.mktemp("tune") / "match.toml").write_text(DESIGN)
    widened = os.environ | {"BOKEH_RESOURCES": "relative", "BOKEH_ALLOW_WS_ORIGIN": "*"}
    with tuner(file, "--engine", "numpy", env=widened) as address:
        yield file, address


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("there is no chromium on the PATH")
    pytest.importorskip("playwright", reason="playwright is not installed")
    with chromium() as started:
        yield started


@pytest.fixture
def page(served, browser):
    file, address = served
    file.write_text(DESIGN)
    requests = []
    page = open_tuner(browser, address, lambda request: requests.append(request.url))
    yield page
    page.close()
    own = (urljoin(address, "/"), "blob:", "data:")
    assert [url for url in requests if not url.startswith(own)] == []
    assert list(file.parent.iterdir()) == [file]


def centre_db(page):
    return page.evaluate(f"{MODEL}('curves').data.S11[50]")


def expected_db(z0):
    return 20 * np.log10(abs(z0**2 - 5000) / (z0**2 + 5000))


def control(page):
    return page.locator(".control", has_text=NAME)


def type_in(page, text):
    control(page).locator("input").fill(text)
    page.keyboard.press("Enter")


def press(page, label):
    page.get_by_role("button", name=label).click()


def test_dragging_redraws_turns_the_goal_green_and_saves(page, served):
    page.locator("tr.fail").wait_for()
    assert centre_db(page) == pytest.approx(expected_db(50))
    (red,) = page.evaluate(f"{MODEL}('masks').data.colour")
    track = control(page).locator(".noUi-base").bounding_box()
    control(page).get_by_role("slider").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + 0.48 * track["width"], track["y"], steps=6)
    page.locator("tr.pass").wait_for()  # with the button still down
    page.mouse.up()
    press(page, "Save design")
    page.get_by_text("Saved match.toml").wait_for()
    z0 = tl.load_design(served[0]).circuit.values[NAME]
    assert z0 == pytest.approx(40 + 0.48 * 60, abs=0.7)
    assert control(page).locator("input").input_value() == f"{z0:g} Ω"
    assert centre_db(page) == pytest.approx(expected_db(z0))
    assert page.evaluate(f"{MODEL}('curves').data.S11_re[50]") == pytest.approx(
        (z0**2 - 5000) / (z0**2 + 5000)
    )
    assert page.evaluate(f"{MODEL}('masks').data.colour") != [red]
    changed = set(served[0].read_text().splitlines()) - set(DESIGN.splitlines())
    assert [each.endswith("# the line") for each in changed] == [True]


def test_bad_values_are_explained_and_the_page_goes_on(page, served):
    for text, message in (("<b>3 nH", '"<b>3 nH" is not a number'), ("500", "at most 100 ohm")):
        type_in(page, text)
        page.get_by_text(message).wait_for()
        page.wait_for_function(f"(name) => {MODEL}(name).value == '50 Ω'", arg=f"field {NAME}")
        assert centre_db(page) == pytest.approx(expected_db(50))
    type_in(page, "70")
    page.locator("tr.pass").wait_for()
    assert page.get_by_text("at most").count() == 0
    with page.expect_download() as arriving:
        press(page, "Download Touchstone")
    assert arriving.value.suggested_filename == "match.s1p"
    download = served[0].parent.parent / "download.s1p"
    arriving.value.save_as(download)
    assert tl.read_touchstone(download).s_db[50, 0, 0] == pytest.approx(expected_db(70))


def test_optimise_and_reset_leave_the_file_alone(page, served):
    press(page, "Optimise")
    page.get_by_text("every goal is met").wait_for()
    assert centre_db(page) < -20
    press(page, "Reset")
    page.get_by_text("Back at the saved values").wait_for()
    assert centre_db(page) == pytest.approx(expected_db(50))
    assert served[0].read_text() == DESIGN


def test_the_copper_follows_the_values_or_says_why_it_cannot(page, served):
    assert page.evaluate(f"{MODEL}('copper')") is None  # an ideal line has none
    stub = tl.shunt(tl.Stub(tl.media.Microstrip(FR4, "2 mm"), length="10 mm", side="left"))
    line = tl.Line(tl.media.Microstrip(FR4, "3 mm"), length="20 mm")
    tl.save_design(served[0], tl.cascade(stub, line, stub), [1e9, 2e9])
    page.reload()

    def enter(address, text):
        page.locator(".control", has_text=address).locator("input").fill(text)
        page.keyboard.press("Enter")

    def wait_for_size(size):
        chart = f"window.Bokeh?.documents[0] && {MODEL}('copper')"
        page.wait_for_function(f"({chart})?.visible && ({chart}).title.text.includes('{size}')")

    wait_for_size("22 \N{MULTIPLICATION SIGN} 13")
    enter("ST2.length", "15")
    wait_for_size("22 \N{MULTIPLICATION SIGN} 18")
    areas = page.evaluate(f"{MODEL}('areas').data")
    assert np.ptp(areas["y"][areas["name"].index("ST2")]) == pytest.approx(15)
    assert {"P1", "P2", "ST2"} <= set(page.evaluate(f"{MODEL}('names').data.text"))
    enter("ST1.width", "0.05")
    page.get_by_text("below min_width").wait_for()
    assert page.evaluate(f"{MODEL}('copper').visible")
    enter("ST1.width", "45")
    enter("TL1.length", "0")
    page.get_by_text("It cannot be laid out: part ST").wait_for()
    assert not page.evaluate(f"{MODEL}('copper').visible")
    press(page, "Reset")
    wait_for_size("22 \N{MULTIPLICATION SIGN} 13")
    assert page.get_by_text("cannot be laid out").count() == 0


@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%C2%B5%FF"])
def test_without_the_token_the_page_works_but_does_not_save(served, browser, query):
    file, address = served
    file.write_text(DESIGN)
    page = open_tuner(browser, urljoin(address, f"/{query}"))
    page.get_by_text("To save, open the whole address").wait_for()
    type_in(page, "70")
    page.locator("tr.pass").wait_for()
    press(page, "Save design")
    page.get_by_text("Not saved").wait_for()
    assert address.partition("token=")[2] not in page.content()
    page.close()
    assert (file.read_text(), list(file.parent.iterdir())) == (DESIGN, [file])


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for a browser is a script")
def test_the_browser_gets_an_address_that_gives_the_token_once(served, tmp_path):
    def redirect(url):
        connection = http.client.HTTPConnection(url.hostname, url.port)
        connection.request("GET", url.path)
        with contextlib.closing(connection):
            return urljoin(url.geturl(), connection.getresponse().headers["Location"])

    (script := tmp_path / "browser").write_text(f"#!{sys.executable}\n{RECORD_ADDRESS}")
    script.chmod(0o700)
    (file := tmp_path / "match.toml").write_text(DESIGN)
    environment, opened = os.environ | {"BROWSER": str(script)}, tmp_path / "opened"
    with tuner(file, "--browser", "--engine", "numpy", env=environment) as address:
        for _ in range(600):
            if not opened.exists():
                time.sleep(0.05)
        token, url = address.partition("token=")[2], urlsplit(opened.read_text())
        assert len(token) >= 32
        assert token not in url.geturl() + served[1]
        assert [redirect(url), redirect(url)] == [address, urljoin(address, "/")]


SOCKET = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGxuZXQgdGVzdCBrZXkhIQ==",
}


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {}, 200),
        ("/", {"Host": "localhost:{port}"}, 200),
        ("/", {"Host": "other.test:{port}"}, 403),
        ("/static/js/bokeh.min.js", {"Host": "other.test:{port}"}, 403),
        ("/", {"Origin": "http://other.test"}, 403),
        ("/", {"Origin": "null"}, 403),
        ("/autoload.js", {"Sec-Fetch-Site": "cross-site"}, 403),
        ("/ws", SOCKET | {"Origin": "http://127.0.0.1:1"}, 403),
    ],
)
def test_only_its_own_host_and_origin_are_served(served, path, headers, status):
    address = urlsplit(served[1])
    assert address.hostname == "127.0.0.1"
    connection = http.client.HTTPConnection(address.hostname, address.port)
    connection.request(
        "GET", path, headers={k: v.format(port=address.port) for k, v in headers.items()}
    )
    response = connection.getresponse()
    connection.close()
    assert response.status == status
    assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]


def test_a_width_takes_its_junctions_along(tmp_path):
    ideal = tl.synth.lowpass("butterworth", 3, 2e9, form="stepped", z_low=25, z_high=100)
    board = tl.synth.realize(ideal, FR4)
    live = LiveDesign(tl.save_design(tmp_path / "board.toml", board, tl.sweep(1e9, 2e9, 3)))
    live.change({"TL2.width": "0.9 mm"})
    moved = {a: v for a, v in live.state.circuit.values.items() if v != board.values[a]}
    assert [address[:4] for address in moved].count("STEP") == 2
    assert_close(list(moved.values()), 0.9e-3)


def test_a_value_that_cannot_be_solved_leaves_the_last_good_state(tmp_path):
    circuit = tl.cascade(tl.Impedance(-40))
    live = LiveDesign(tl.save_design(tmp_path / "active.toml", circuit, [1e9]), ["Z1.value"])
    with pytest.raises(tl.SolveError):
        live.change({"Z1.value": -50})
    assert live.state.circuit == circuit


def test_save_does_not_overwrite_an_edit_made_meanwhile(tmp_path):
    (file := tmp_path / "match.toml").write_text(DESIGN)
    live = LiveDesign(file)
    file.write_text(edited := DESIGN.replace("-20", "-25"))
    with pytest.raises(tl.DesignError, match="has changed since"):
        live.save()
    assert file.read_text() == edited


def test_a_missing_extra_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    outcome = cli("tune", "match.toml")
    assert outcome.status == 2
    assert 'pip install ".[ui]"' in outcome.err


def test_a_port_in_use_is_named(cli, served):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("tune", served[0], "--port", port, "--no-browser", "--engine", "numpy")
    assert outcome.status == 2
    assert f"cannot listen on port {port}" in outcome.err


def test_a_mask_that_is_too_narrow_to_see_gets_a_mark():
    from tlnet.tuner.charts import Charts

    pad = tl.cascade(tl.Attenuator(3))
    goals = [tl.Goal("s21", band, min_db=-4) for band in ((2.4e9, 2.42e9), (3e9, 6e9))]
    charts = Charts(pad.solve(tl.sweep(1e8, 1e10, 101)), tl.judge(pad, goals))
    masks = charts.response.select_one({"name": "masks"}).data
    assert [size > 0 for size in masks["dot"]] == [True, False]
    assert masks["middle"][0] == pytest.approx(2.41)
