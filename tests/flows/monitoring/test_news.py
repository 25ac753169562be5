"""Notifications, to a receiver on loopback."""

import json
import threading
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import polars as pl
import pytest

from flows.monitoring import health
from flows.monitoring.journal import recorded
from flows.monitoring.news import tell
from flows.monitoring.supervision import supervised
from flows.orchestration import serving
from tests.flows.monitoring.test_status import busy_uncouplings, invoke, status
from warehouse.contracts import UserError
from warehouse.publishing import unpublish


@pytest.fixture
def receiver(home, monkeypatch):
    """Its `heard` has each message's path and JSON. Paths in `down` answer with an error."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if self.path not in server.down:
                server.heard.append(message | {"path": self.path})
            self.send_response(500 if self.path in server.down else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.heard, server.down = [], set()
        server.url = f"json://fleet:s3cret@127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("NEWS", f"{server.url}/one")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        add_settings(home, '[notifications]\nurl_variable = "NEWS"')
        yield server
        server.shutdown()


def add_settings(home, lines):
    home.settings_file.write_text(f"{home.settings_file.read_text()}\n{lines}\n")


def night(home, failure=None):
    try:
        with supervised(home, "run"):
            if failure:
                raise UserError(failure)
    except UserError:
        assert failure


def raise_alerts(home, monkeypatch, *cohorts):
    rows = {"component": "wheelset", "cohort": cohorts, "period_start": date(2025, 5, 2)}
    rows |= {"failures": 31, "expected_failures": 9.5, "p_value": 1e-6}
    pl.DataFrame(rows).write_parquet(home.latest / "failure_alerts.parquet")
    monkeypatch.setattr(health, "is_intact", lambda folder, manifest: True)


def test_nothing_is_sent_unless_the_settings_ask(home, receiver):
    home.settings_file.write_text(home.settings_file.read_text().partition("[notifications]")[0])
    night(home, "It broke.")
    assert receiver.heard == []
    assert "Notifications are off" in str(invoke(home, "notify").exception)


def test_a_failure_is_told_once_and_so_is_its_end(home, receiver):
    night(home)
    night(home, "The log ends 31 days before 2025-06-01.")
    night(home, "The log ends 32 days before 2025-06-02.")
    night(home, "The disk is full.")
    night(home)
    night(home)
    night(home, "The disk is full.")
    assert [message["type"] for message in receiver.heard] == [
        *("failure", "failure", "success", "failure")
    ]
    assert receiver.heard[0]["title"] == "wagonlife, home: critical"
    assert receiver.heard[0]["message"] == (
        "The last run failed. The log ends 31 days before 2025-06-01."
    )


@pytest.mark.parametrize("mistake", ["retrys = 1", "[not toml"])
def test_a_mistake_in_the_settings_is_told_too(home, receiver, mistake):
    night(home)
    add_settings(home, mistake)
    assert invoke(home, "run", "--direct").exit_code == 1
    (message,) = receiver.heard
    assert "wagonlife.toml" in message["message"]


def test_a_run_that_could_not_speak_is_told_of_by_the_command(home, receiver):
    with pytest.raises(KeyboardInterrupt), recorded(home, "run"):
        raise KeyboardInterrupt
    assert invoke(home, "notify").stdout == "Sent 1 message.\n"
    assert invoke(home, "notify").stdout == "There is no news.\n"
    assert invoke(home, "notify", "--test").stdout == "Sent a test to JSON (URL 1).\n"
    assert ["interrupted" in message["message"] for message in receiver.heard] == [True, False]


def test_serve_keeps_watch_between_runs(home, receiver, monkeypatch):
    def stop(seconds):
        raise SystemExit

    home.settings_file.write_text(f"overdue_hours = 1e-9\n{home.settings_file.read_text()}")
    monkeypatch.setattr(serving, "time", SimpleNamespace(sleep=stop))
    with pytest.raises(SystemExit):
        serving._keep_watch(home)
    assert receiver.heard[0]["message"].startswith("No run has succeeded for")


def test_a_stopped_feed_is_told_once(home, receiver):
    for file in (home.inbox / "uncouplings").iterdir():
        file.unlink()
    home.warehouse.unlink()
    busy_uncouplings(home, date(2025, 5, 28))
    night(home)
    night(home)
    (message,) = receiver.heard
    assert message["type"] == "warning"
    assert "The uncouplings have stopped: they end on 2025-05-28" in message["message"]


def test_a_history_that_may_have_lost_rows_is_told_and_printed(home, receiver, capsys):
    for file in (home.published / "history").iterdir():
        file.write_text("ruined")
    with supervised(home, "run"):
        unpublish(home.published, [])
    (message,) = receiver.heard
    for text in (message["message"], capsys.readouterr().err, str(status(home)[1]["warnings"])):
        assert "history/data_quality.parquet was damaged" in text
        assert "Nothing was lost" not in text


def test_an_alert_is_told_once_though_it_comes_and_goes(home, receiver, monkeypatch):
    for cohorts in (["all"], ["all"], ["tank"], ["all", "tank"]):
        raise_alerts(home, monkeypatch, *cohorts)
        night(home)
    assert [message["message"] for message in receiver.heard] == [
        f"Failing above forecast: wheelset in {where}, 31 failures since 2025-05-02 against 9.5 "
        "expected."
        for where in ("the fleet", "cohort tank")
    ]


def test_the_morning_summary_comes_once_for_a_date(home, receiver):
    add_settings(home, "morning_summary = true")
    night(home)
    night(home)
    (message,) = receiver.heard
    assert message["title"].endswith("summary for 2025-06-01")
    assert "\nwheelset: failures " in message["message"]


def test_users_text_stays_text(home, receiver, monkeypatch):
    forms = ("text", "html", "markdown")
    monkeypatch.setenv("NEWS", " ".join(f"{receiver.url}/{form}?format={form}" for form in forms))
    raise_alerts(home, monkeypatch, "<b>[x](y) @everyone <!here>\x1b")
    tell(home)
    text, html, markdown = (message["message"] for message in receiver.heard)
    assert "<b>[x](y) @\u200beveryone <\u200b!here> ," in text
    assert "&lt;b&gt;" in html
    assert r"\[x\]\(y\)" in markdown


def test_a_receiver_that_is_down_shows_in_status_and_alone_is_told_again(
    home, receiver, monkeypatch, capsys, caplog
):
    monkeypatch.setenv("NEWS", f"{receiver.url}/one {receiver.url}/two")
    receiver.down.add("/two")
    raise_alerts(home, monkeypatch, "all")
    night(home)
    code, report = status(home)
    assert code == 1
    assert "could not be delivered to JSON (URL 2)" in report["warnings"][0]
    kept = (home.work / "notified.json").read_text()
    assert "s3cret" not in f"{report} {capsys.readouterr()} {caplog.text} {kept}"

    receiver.down.clear()
    night(home)
    assert [message["path"] for message in receiver.heard] == ["/one", "/two"]
    assert status(home)[0] == 0


@pytest.mark.parametrize(("urls", "words"), [("", "has no NEWS"), ("no://s3cret", "URL 1 in NEWS")])
def test_urls_that_cannot_be_used_fail_no_run(home, receiver, monkeypatch, urls, words):
    monkeypatch.setenv("NEWS", urls)
    night(home)
    code, report = status(home)
    assert (code, report["runs"][0]["state"]) == (1, "succeeded")
    assert words in report["warnings"][0]
    assert "s3cret" not in str(report)
