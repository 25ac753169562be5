"""`wagonlife car`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from flows.home import Home
from wagonlife.cli.arguments import HomeOption, JsonOption, PublishedDateOption
from wagonlife.cli.output import print_json, print_table, say

app = typer.Typer()

Row = dict[str, Any]
_MOST_REASONS, _NOTABLE_RATIO = 6, 1.05
_BASES = {
    "register": "the register's date",
    "norm": "the norm",
    "assumed run": "an assumed run",
    "usual interval": "the usual interval",
    "uncoupled": "it is uncoupled for it already",
}


@app.command()
def car(
    car_id: Annotated[str, typer.Argument(metavar="CAR", help="The car's number.")],
    as_of: PublishedDateOption = None,
    as_json: JsonOption = False,
    home: HomeOption = Path(),
) -> None:
    """Show one car: its plan, risk, parts and history."""
    from flows.car import describe_car

    found = describe_car(Home(home), car_id, as_of)
    if as_json:
        print_json(found)
        return
    say(f"Car {found['car_id']}, as of {found['as_of']}", style="bold")
    facts = [found[name] for name in ("car_type", "model", "builder")]
    facts += [found["built_on"] and f"built {found['built_on']}"]
    facts += [not found["in_fleet"] and f"left the fleet {found['retired_on'] or ''}".strip()]
    say(", ".join(filter(None, facts)))
    if found["next_planned_repair"]:
        say(f"\n{_next_repair(found['next_planned_repair'])}")
    sections = {
        "Risk of a failure": [_risk(row) for row in found["risk"]],
        "What moves its risk, beside its parts' ages": _reasons(found["risk_reasons"] or []),
        "Parts": [_part(row) for row in found["parts"]],
        "Wear": [_wear(row) for row in found["wear"]],
        "History": [_outage(row) for row in found["history"] or []],
        "Warranty claims": [_claim(row) for row in found["warranty_claims"]],
    }
    for title, rows in sections.items():
        if rows:
            say()
            print_table(rows, title)
    if found["history"] is None:
        say("\nIts history needs the loaded records. Bring them up to date with: wagonlife run")
    elif not found["history"]:
        say("\nThe logs hold no uncoupling or repair of it.")


def _next_repair(due: Row) -> str:
    if due["decided_by"] == "unknown" or due["due_on"] is None:
        return "Next planned repair: no record or norm dates it."
    state = "OVERDUE since" if due["overdue"] else "due on"
    text = f"Next planned repair: {due['repair_kind']}, {state} {due['due_on']}, "
    text += f"by {due['decided_by']} ({_BASES[due['basis']]})."
    if due["earliest_on"] and due["latest_on"]:
        text += f"\nNine times in ten it starts from {due['earliest_on']} to {due['latest_on']}."
    if due["run_since_repair_km"] is not None and due["norm_km"]:
        text += f"\nIt has run {due['run_since_repair_km']:,.0f} km of {due['norm_km']:,.0f}."
    return text


def _risk(row: Row) -> Row:
    return {
        "within days": row["horizon_days"],
        "chance": f"{row['failure_probability']:.1%}",
        "likeliest cause": row["component"],
    }


def _reasons(rows: list[Row]) -> list[Row]:
    notable = [r for r in rows if not 1 / _NOTABLE_RATIO < r["relativity"] < _NOTABLE_RATIO]
    return [
        {
            "factor": row["factor"],
            "this car": row["class"],
            "component": row["component"],
            "times the mean": f"{row['relativity']:.2f}",
        }
        for row in notable[:_MOST_REASONS]
    ]


def _part(row: Row) -> Row:
    return {
        "component": row["component"],
        "age, days": _whole(row["age_days"]),
        "resource, days": _whole(row["residual_days"]),
        "resource, km": _whole(row["residual_km"]),
        "times the usual risk": row["risk_ratio"] and f"{row['risk_ratio']:.1f}",
        "diagnostics": row["diagnostics"],
    }


def _wear(row: Row) -> Row:
    return {
        "measure": row["measure"],
        "worst position": row["position"],
        "value": row["value"] and round(row["value"], 2),
        "limit": row["limit"],
        "days to the limit": _whole(row["days_to_limit"]),
        "status": row["status"],
    }


def _outage(row: Row) -> Row:
    released = row["released_at"] and row["released_at"].date()
    return {
        "date": f"{row['began_at']:%Y-%m-%d}"
        if row["dated_exactly"]
        else f"{row['began_at']:%Y-%m}",
        "repair": row["repair_kind"] if row["started_at"] else "none logged",
        "codes": " ".join(row["fault_codes"]) or None,
        "failed": ", ".join(row["components"]) or None,
        "depot": row["depot_code"],
        "released": "not yet" if row["ending"] == "open" else released,
        "cost": _whole(row["cost"]),
    }


def _claim(row: Row) -> Row:
    return {
        "date": row["uncoupled_at"].date(),
        "code": row["fault_code"],
        "depot": row["depot_code"],
        "days since its repair": _whole(row["days_since"]),
        "cost": _whole(row["cost"]),
    }


def _whole(value: float | None) -> int | None:
    return None if value is None else round(value)
