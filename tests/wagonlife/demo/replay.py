"""The simulated records read back by a plain loop, with none of the product's history code."""

from collections import defaultdict
from datetime import date, datetime, time, timedelta

import polars as pl

from transforms.options.history import DEFAULT_COMPONENTS, expand_codes

OWNER = {code: name for name, c in DEFAULT_COMPONENTS.items() for code in expand_codes(c.codes)}
CUTOFF = datetime(2026, 1, 1)
NEVER = datetime.max
DAY = timedelta(days=1)


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def by_car(frame):
    rows = defaultdict(list)
    for row in frame.iter_rows(named=True):
        rows[row["car_id"]].append(row)
    return rows


def window(car, history_starts):
    start = max(car["built_on"], car["observed_from"] or date.min, history_starts)
    return midnight(start), midnight(car["retired_on"]) if car["retired_on"] else CUTOFF


def outages(uncouplings, repairs):
    """Each repair, from its first uncoupling, with all that precede its release."""
    waiting = {"repair_kind": "waiting", "started_at": NEVER, "released_at": None}
    left = list(uncouplings)
    for repair in [*repairs, waiting]:
        released = repair["released_at"] or NEVER
        answered = [row for row in left if row["uncoupled_at"] < released]
        left = left[len(answered) :]
        if answered:
            began = answered[0]["uncoupled_at"]
            yield repair | {"began_at": began, "released_at": released, "uncouplings": answered}
        else:
            assert repair is waiting, "a repair with no uncoupling"


def spells(simulation):
    """Spells of known age, cut where an outage begins or ends, so that each lies `out` or not."""
    frames = simulation.frames
    uncouplings, repairs = by_car(frames["uncouplings"]), by_car(frames["repairs"])
    rows = []
    for car in frames["cars"].iter_rows(named=True):
        start, end = window(car, simulation.truth.history_starts)
        stops = list(outages(uncouplings[car["car_id"]], repairs[car["car_id"]]))
        for name in DEFAULT_COMPONENTS:
            rows += [(name, car["model"], *row) for row in _spells(name, car, stops, start, end)]
    columns = ["component", "model", "entry", "time", "failed", "out"]
    return pl.DataFrame(rows, schema=columns, orient="row")


def _spells(name, car, stops, start, end):
    component = DEFAULT_COMPONENTS[name]
    origin = midnight(car["built_on"])
    if component.gets_renewed:
        known = (car["built_on"], car["last_depot_repair_on"], car["last_overhaul_on"])
        origin = midnight(max(filter(None, known)))
        if start - origin > 1100 * DAY:
            origin = None

    def piece(since, until, failed, out):
        until = min(until, end)
        if origin and until > since:
            yield (since - origin) / DAY, (until - origin) / DAY, failed, out

    now = start
    for stop in stops:
        began = stop["began_at"]
        own = [u["uncoupled_at"] for u in stop["uncouplings"] if OWNER.get(u["fault_code"]) == name]
        planned = stop["repair_kind"] in component.renewed_by
        ends = stop["started_at"] if planned else stop["released_at"]
        assert len(own) <= 1, "a part failed twice in one outage"
        assert all(at < ends for at in own), "a part failed while it was being replaced"
        yield from piece(now, began, own == [began], False)
        yield from piece(began, min([*own, ends]), bool(own), True)
        now = stop["released_at"]
        if planned or (own and component.on_failure == "renew"):
            origin = now
    yield from piece(now, end, False, False)
