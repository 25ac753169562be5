"""The plan on the page and in `wagonlife car`, against the published tables."""

import json
from datetime import date

import polars as pl
import pytest
from typer.testing import CliRunner

from tests.warehouse.report.test_overview import cards
from wagonlife.cli import app
from warehouse.contracts import UserError


def test_the_budget_card_gives_the_years_own_interval(tables):
    year = tables.read("repair_budget").filter(repair_kind="all").row(-1, named=True)
    card = cards(tables.material())["Repair budget"]
    shown = [card.figure, *card.lines[0].split()[-1].split("–")]
    figures = [year[f"cumulative_cost{end}"] for end in ("", "_lower", "_upper")]
    assert [float(text.replace(",", "")) for text in shown] == pytest.approx(figures, rel=5e-3)
    tables.set("repair_budget", cumulative_cost=None)
    assert cards(tables.material())["Repair budget"].tone == "unknown"


def test_overdue_and_undated_cars_end_the_all_clear(tables):
    tables.set("planned_repairs_due", due_on=date(2027, 1, 1), overdue=False, decided_by="time")
    assert cards(tables.material())["Planned repairs"].tone == "calm"
    first = pl.col("car_id") == pl.col("car_id").first()
    tables.set("planned_repairs_due", first, decided_by="unknown")
    assert cards(tables.material())["Planned repairs"].tone == "unknown"
    tables.set(
        "planned_repairs_due", first, due_on=date(2025, 12, 1), overdue=True, decided_by="time"
    )
    card = cards(tables.material())["Planned repairs"]
    assert (card.tone, card.figure) == ("attention", "1")


def test_one_car_is_shown_with_its_own_records(demo, tables):
    claim = (
        tables.read("warranty_claims")
        .join(tables.read("car_risk"), "car_id", "semi")
        .row(0, named=True)
    )
    car_id, home = claim["car_id"], ["--home", str(demo.root)]
    spaced = f"{car_id[:4]} {car_id[4:]}"
    found = json.loads(CliRunner().invoke(app, ["car", spaced, "--json", *home]).stdout)
    due = tables.read("planned_repairs_due").filter(car_id=car_id)["due_on"].item()
    assert found["next_planned_repair"]["due_on"] == str(due)
    assert len(found["parts"]) == 7
    (outage,) = [o for o in found["history"] if o["began_at"] == claim["uncoupled_at"].isoformat()]
    assert claim["fault_code"] in outage["fault_codes"]
    assert {row["class"] for row in found["risk_reasons"] if row["factor"] == "cohort"} == {
        found["cohort"]
    }
    assert str(due) in CliRunner().invoke(app, ["car", car_id, *home]).stdout
    with pytest.raises(UserError, match=f"Did you mean {car_id}"):
        CliRunner().invoke(app, ["car", f"{car_id}x", *home], catch_exceptions=False)
