"""A home in a temporary folder, with shorthand for dropping files into it and looking inside."""

import os
import time
from datetime import date

import polars as pl

from flows.home import Home
from flows.loading import load, locked
from flows.settings import Settings
from transforms.fleet import Fleet
from transforms.history import build_history, cut, find_period, newest_record_on
from transforms.quality import BUILDERS
from warehouse.store import open_snapshot

HEADERS = {
    "cars": "car_id,built_on",
    "uncouplings": "car_id,uncoupled_at,fault_code",
    "repairs": "car_id,repair_kind,started_at,released_at",
    "depots": "depot_code,crews",
}


def without_report(name, stage, *arguments):
    return None if name == "report" else stage(*arguments)


class Yard:
    def __init__(self, root, **settings):
        root.mkdir(parents=True, exist_ok=True)
        self.home = Home(root)
        self.settings = settings

    def drop(self, name, *rows, header=None):
        """Write inbox/<name>, dated a minute ago so that nothing waits for it to settle."""
        path = self.home.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        header = header or HEADERS[name.split("/")[0]]
        path.write_text("".join(f"{line}\n" for line in (header, *rows)), encoding="utf-8")
        os.utime(path, (time.time() - 60,) * 2)
        return path

    def stocked(self):
        """Two cars, one uncoupling and its repair, which is still open."""
        self.drop("cars/register.csv", "A,2010-01-01", "B,2012-01-01")
        self.drop("uncouplings/1.csv", "A,2020-03-01 10:00,150")
        self.drop("repairs/1.csv", "A,current_2,2020-03-02 08:00,")
        return self

    def load(self):
        with locked(self.home):
            self.snapshot = open_snapshot(load(self.home, Settings(**self.settings)))
        self._fleets = {}
        return self

    def records(self, source):
        rows = self.snapshot.records[source].collect()
        if "car_id" in rows.columns or "car" not in rows.columns:
            return rows
        ids = self.snapshot.records["cars"].collect()["car_id"]
        return rows.select(ids.gather(rows["car"]), pl.exclude("car"))

    def column(self, source, name):
        return self.records(source)[name].to_list()

    def counts(self, source):
        """(read, loaded, duplicate, superseded, quarantined)"""
        return self.snapshot.loading["counts"].filter(source=source).collect().row(0)[1:6]

    def statuses(self, source):
        files = self.snapshot.input_files
        return [file["status"] for file in files if file["source"] == source]

    def fleet(self, as_of=None):
        key = as_of, repr(self.settings)
        if key not in self._fleets:
            self._fleets[key] = self._fleet(as_of)
        return self._fleets[key]

    def _fleet(self, as_of):
        settings, records = Settings(**self.settings), self.snapshot.records
        day = date.fromisoformat(as_of) if as_of else newest_record_on(records, date.today())
        period = find_period(records, day, settings)
        records = cut(records, period)
        history = build_history(records, period, settings, range(self.snapshot.car_count))
        return Fleet(settings, period, records, (history,), self.snapshot.loading)

    def table(self, name, as_of=None):
        (builder,) = (builder for builder in BUILDERS if builder.tables[0].name == name)
        ((table, pieces),) = builder(self.fleet(as_of)).items()
        rows = pl.concat(pieces)
        table.check_key(rows.lazy())
        return rows

    def warnings(self, as_of=None):
        rows = self.table("data_quality", as_of).filter(severity="warning")
        return dict(rows.select("check", "count").iter_rows())
