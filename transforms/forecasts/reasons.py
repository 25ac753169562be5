"""Why a car's risk is what it is: its own rows of `risk_factors`."""

import re

import polars as pl

from transforms.fleet import Fleet
from transforms.forecasts.factors import CarRecords
from transforms.forecasts.roster import Roster

_RANGE = re.compile(r"under (?P<top>\S+)|(?P<low>\S+) to (?P<high>\S+)|(?P<bottom>\S+)\+")


def risk_reasons(fleet: Fleet, factors: pl.DataFrame) -> pl.DataFrame:
    """For a fleet of one car, the rows whose class it is in, the strongest effect first."""
    recent = CarRecords(fleet, Roster.of(fleet), (), 0.0).factors(0.0)
    classes = {named.name: named.labels[named.factor.classes[0]] for named in recent}
    register = fleet.cars.collect().row(0, named=True)
    chosen = []
    for (name, _), rows in factors.group_by("factor", "component", maintain_order=True):
        value = classes.get(str(name), register.get(str(name)))
        chosen.append(rows.filter(pl.col("class") == _class_of(value, rows["class"].to_list())))
    rows = pl.concat([factors.clear(), *chosen])
    return rows.sort(pl.col("relativity").log().abs(), descending=True, maintain_order=True)


def _class_of(value: object, labels: list[str]) -> str:
    text = "(blank)" if value is None else str(value)
    if text in labels:
        return text
    for label in labels:
        if bounds := _RANGE.fullmatch(label):
            low, high = bounds["low"] or bounds["bottom"], bounds["high"] or bounds["top"]
            try:
                if float(low or "-inf") <= float(text) < float(high or "inf"):
                    return label
            except ValueError:
                continue
    return next((label for label in labels if label.startswith("(others")), "")
