import os
import threading
import time
from contextlib import suppress

import pytest

from flows.loading import locked
from flows.monitoring.journal import read_journal
from flows.monitoring.supervision import supervised
from flows.pipeline import directly, time_limit
from flows.waiting import paced
from warehouse.contracts import UserError


def limit(home, seconds):
    home.settings_file.write_text(f"run_limit_hours = {seconds / 3600}")


def test_a_run_that_hangs_is_stopped_and_frees_the_home(home):
    def hang():
        with suppress(Exception):
            time.sleep(400)

    limit(home, 0.5)
    stopped = pytest.raises(UserError, match=r"at: Histories\. .* run_limit_hours")
    with stopped, supervised(home, "run"), locked(home):
        directly("histories", hang)
    assert read_journal(home)[0].state == "failed"
    with locked(home, wait_seconds=0):
        pass


def test_a_run_that_cannot_be_interrupted_is_recorded_before_its_process_ends(home, monkeypatch):
    ended, at_the_end = threading.Event(), []

    def end_process(code):
        at_the_end.extend([code, read_journal(home)[0]])
        ended.set()

    def stuck():
        with supervised(home, "backfill"):
            ended.wait(400)

    limit(home, 0.05)
    monkeypatch.setattr(time_limit, "_SECONDS_TO_UNWIND", 0.05)
    monkeypatch.setattr(os, "_exit", end_process)
    # No signal reaches a thread, just as none reaches a library's native code.
    thread = threading.Thread(target=stuck)
    thread.start()
    thread.join()
    code, entry = at_the_end
    assert (code, entry.state) == (1, "failed")
    assert "run_limit_hours" in entry.detail


def test_each_renewal_gives_the_whole_limit_again():
    with time_limit.time_limit(1, print):
        clock = time_limit._clock.get()
        clock.started -= 3000
        time_limit.renew_time_limit()
        assert clock.left > 3000


def test_work_that_was_given_up_takes_no_further_step_when_it_wakes():
    woken, closed, steps = threading.Event(), threading.Event(), []

    def work():
        try:
            woken.wait(400)
            yield
            steps.append("commit")
        finally:
            closed.set()

    with pytest.raises(TimeoutError):
        list(paced(work, 0.01))
    woken.set()
    assert closed.wait(400)
    assert not steps
