"""Splitting, overlapping, reordering and re-sending exports changes no record, and so no table.

The truth is a list of events. A night's export shows each as the office had it then: some still
open, some mistyped until a later night, some entered in error and later deleted.
"""

import random
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import pytest
from polars.testing import assert_frame_equal

from flows.nightly import run_nightly
from tests.flows.loading.homes import Yard, without_report
from warehouse.publishing import read_manifest
from warehouse.store.snapshots import layout

START = datetime(2020, 1, 1)
CARS = [f"C{number}" for number in range(12)]
HEADERS = {
    "uncouplings": "car_id,uncoupled_at,fault_code,ID",
    "repairs": "car_id,repair_kind,started_at,released_at,ID",
}
OF_THE_FILES = {"data_quality", "input_files"}
SETTINGS = """
history_starts = 2020-01-01
families = ["weibull"]
horizons_days = [7]
components.wheelset.codes = [102, 150]
fitting.bootstrap_spells = 0
"""


@dataclass(frozen=True)
class Event:
    id: int
    car: str
    at: datetime
    code: int
    orders: tuple[int, ...]
    """How many days each of its work orders took."""

    def rows(self, source, seen_at=datetime.max):
        if source == "uncouplings":
            return [f"{self.car},{self.at},{self.code},U{self.id}"]
        start = self.at.replace(hour=0)
        ends = (start + timedelta(days) for days in self.orders)
        return [
            f"{self.car},current_2,{start},{end if end < seen_at else ''},W{self.id}-{order}"
            for order, end in enumerate(ends)
        ]


def events_of(chance):
    return [
        Event(
            day,
            chance.choice(CARS),
            START + timedelta(days=day, hours=chance.randrange(1, 23)),
            chance.choice([102, 150, 403]),
            tuple(chance.sample(range(1, 6), chance.choice([1, 1, 2]))),
        )
        for day in range(0, 120, 2)
    ]


def exports(events, chance, mistakes):
    """Each goes back three weeks or more, and what it has of its last two weeks may be wrong."""
    for last_day in (*range(20, 120, 20), 140):
        seen_at = START + timedelta(last_day)
        since = seen_at - timedelta(chance.randrange(60, 75))
        shown = []
        for event in (event for event in events if since <= event.at < seen_at):
            fresh = timedelta(2) < seen_at - event.at < timedelta(14)
            mistake = chance.choice(mistakes) if fresh and event.id else None
            if mistake == "deleted":
                shown.append(replace(event, id=event.id + 1, at=event.at + timedelta(1)))
            wrong = {"time": {"at": event.at + timedelta(1)}, "code": {"code": 540}}
            shown.append(replace(event, **wrong.get(mistake, {})))
        yield seen_at, shown


def home(root, id_header, **sources):
    yard = Yard(root, sources=dict.fromkeys(HEADERS, sources), history_starts=START.date())
    yard.drop("cars/register.csv", *(f"{car},2019-01-01" for car in CARS))

    def deliver(name, events, chance, seen_at=datetime.max):
        for source, header in HEADERS.items():
            rows = [row for event in events for row in event.rows(source, seen_at)]
            chance.shuffle(rows)
            yard.drop(f"{source}/{name}.csv", *rows, header=header.replace("ID", id_header))

    return yard, deliver


@pytest.mark.parametrize(
    ("seed", "id_header", "mistakes", "replaces_period"),
    [
        (1, "order", [None], False),
        (2, "record_id", [None, "time", "code"], False),
        (3, "order", [None, "time", "code", "deleted"], True),
    ],
)
def test_any_delivery_gives_the_truth(
    tmp_path, monkeypatch, seed, id_header, mistakes, replaces_period
):
    chance = random.Random(seed)
    events = events_of(chance)
    clean, deliver = home(tmp_path / "clean", id_header)
    deliver("all", events, chance)
    assert clean.load().records("repairs").height == sum(len(event.orders) for event in events)

    nightly, deliver = home(tmp_path / "nightly", id_header, replaces_period=replaces_period)
    form = chance.choice(["%d.%m.%Y", "%B %d %Y", "%Y%m%d"])
    files = []
    for seen_at, shown in exports(events, chance, mistakes):
        name = f"log {seen_at:{form}}"
        cut = 0 if replaces_period else chance.randrange(len(shown))
        files += [(f"{name} 1", shown[:cut], seen_at), (f"{name} 2", shown[cut:], seen_at)]
        if chance.random() < 0.4:
            files.append((f"{name} 3", shown, seen_at))
    # Most come in turn, and two come a night or two late.
    for _ in range(2):
        late = chance.randrange(len(files) - 4)
        files.insert(late + 4, files.pop(late))
    monkeypatch.setattr(layout, "ROWS_PER_PIECE", 47)
    for place, (name, shown, seen_at) in enumerate(files):
        deliver(name, shown, chance, seen_at)
        if place % 4 == 3:
            nightly.load()
    nightly.load()

    for source in HEADERS:
        assert_frame_equal(nightly.records(source), clean.records(source))
        read, *outcomes = nightly.counts(source)
        assert read == sum(outcomes)
    for day in (date(2020, 2, 10), date.max):
        assert nightly.snapshot.fingerprint_at(day) == clean.snapshot.fingerprint_at(day)
    histories = [vars(yard.fleet("2020-05-31").batches[0]) for yard in (nightly, clean)]
    found, truth = ({**frames, **frames["spells"]} for frames in histories)
    for name in found.keys() - {"spells"}:
        assert_frame_equal(found[name].collect(), truth[name].collect())


def test_any_delivery_publishes_the_same_tables(tmp_path):
    chance = random.Random(4)
    events, published = events_of(chance), []
    pieces = [events[:25], events[15:45], events[40:], chance.sample(events, 30)]
    for name, files in {"whole": [events], "pieces": chance.sample(pieces, 4)}.items():
        yard, deliver = home(tmp_path / name, "order")
        yard.home.settings_file.write_text(SETTINGS)
        for number, shown in enumerate(files):
            deliver(f"part {number}", shown, chance)
            if number == 1:
                yard.load()
        run_nightly(yard.home, date(2020, 4, 30), without_report)
        tables = read_manifest(yard.home.published / "latest").tables
        published.append({name: tables[name].sha256 for name in tables.keys() - OF_THE_FILES})
    assert published[0] == published[1]
    assert {"life_fits", "car_risk", "dim_cars"} <= published[0].keys()
