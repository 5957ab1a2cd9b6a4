"""A slow reply keeps sending, so that no host takes it for a dead one."""

import io
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

import flask
import pytest
import waitress
from playwright.sync_api import expect

from analysis.errors import InputError
from dashboard.app import create_app
from dashboard.components import forms
from dashboard.server import keep_alive
from dashboard.storage.visitors import Visitor
from tests.support import samples

pytestmark = samples.sqlite_only
WAITS = {"X-Cutlab-Waits": "1"}


@pytest.fixture
def finish(monkeypatch):
    """The slow work ends when this is set."""
    monkeypatch.setattr(keep_alive, "BEAT_S", 0.01)
    yield (event := threading.Event())
    event.set()


@pytest.fixture
def slow_app(new_app, finish):
    app = new_app(hosted=False)

    @app.post("/slow/<outcome>")
    def slow(outcome):
        length = len(flask.request.get_data())
        finish.wait(60)
        if outcome == "refusal":
            raise InputError("Row 3 is wrong.")
        return {"answer": {"length": length}, "nothing": ("", 204)}[outcome]

    return app


@pytest.fixture
def serve():
    """Runs an app in this process, and gives its port."""
    servers = []

    def start(app):
        servers.append(waitress.create_server(app, host="127.0.0.1", port=0))
        threading.Thread(target=servers[-1].run, daemon=True).start()
        return int(servers[-1].effective_port)

    yield start
    for server in servers:
        server.trigger.pull_trigger(server.close)


@pytest.mark.parametrize(
    ("outcome", "expected"),
    [
        ("answer", {"length": 3}),
        ("nothing", {"multi": True, "response": {}}),
        ("refusal", {"error": "Row 3 is wrong."}),
        ("fault", {"error": "Something went wrong in Cutlab. The server's log has the cause."}),
    ],
)
def test_bytes_arrive_while_the_work_goes_on(slow_app, serve, finish, outcome, expected):
    with closing(HTTPConnection("127.0.0.1", serve(slow_app), timeout=60)) as connection:
        connection.request("POST", f"/slow/{outcome}", b"abc", WAITS)
        reply = connection.getresponse()
        assert reply.read(3) == b"   "
        assert (reply.headers["Cache-Control"], reply.headers["Content-Type"]) == (
            "no-store",
            "application/json",
        )
        finish.set()
        assert json.load(reply) == expected


def test_a_script_that_does_not_ask_for_it_keeps_its_status(slow_app, finish):
    threading.Timer(0.1, finish.set).start()
    assert slow_app.test_client().post("/slow/refusal", data=b"abc").status_code == 400


def test_a_quick_reply_is_as_it_would_be_without(new_app, owned):
    app, address = new_app(), f"{owned.url}/upload?kind=raw&name=a.bin"
    plain, patient = (samples.client_of(app).put(address, data=b"abc", headers=each) for each in ({}, WAITS))
    assert (patient.status_code, patient.json) == (403, plain.json)
    assert set(patient.headers.keys()) == set(plain.headers.keys()) > {"Set-Cookie"}


def test_no_reply_begins_before_the_upload_has_arrived(slow_app, finish):
    arrived = threading.Event()

    class Trickle(io.BytesIO):
        def readinto(self, buffer):
            arrived.wait(60)
            return super().readinto(buffer)

    with ThreadPoolExecutor(1) as pool:
        post = slow_app.test_client().post
        begun = pool.submit(post, "/slow/answer", input_stream=Trickle(b"abc"), headers=WAITS)
        with pytest.raises(TimeoutError):
            begun.result(0.2)
        arrived.set()
        reply = begun.result(60)
    finish.set()
    assert reply.data.startswith(b" ") and reply.json == {"length": 3}


def test_the_page_says_that_it_is_working_and_waits_for_a_slow_save(
    new_app, database, serve, finish, page, monkeypatch
):
    study, opened = samples.create(Visitor(database)), forms.opened
    page.goto(f"http://127.0.0.1:{serve(create_app().server)}{study.url}/data")
    expect(page.locator("#outcome.current .lead").first).to_be_visible()

    monkeypatch.setattr(forms, "opened", lambda at: finish.wait(60) and opened(at))
    page.get_by_text("Statistical settings").click()
    page.get_by_label("Equivalence margin").fill("20")
    page.keyboard.press("Enter")
    page.get_by_role("navigation").get_by_role("link", name="Agreement", exact=True).click()
    expect(page.get_by_text("Working…")).to_be_in_viewport()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Data")

    finish.set()
    expect(page.locator("#outcome.current")).to_contain_text("±20%")
    expect(page.get_by_text("Working…")).to_have_count(0)
