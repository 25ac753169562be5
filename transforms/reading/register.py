"""A register that describes one car twice, and differently."""

import polars as pl

from warehouse.contracts.sources import CARS


class Descriptions:
    """Gathers a table's cars, block after block."""

    def __init__(self) -> None:
        self._seen: list[pl.DataFrame] = []

    def add(self, cars: pl.DataFrame) -> None:
        self._seen.append(cars)

    def warnings(self) -> dict[str, int]:
        if not self._seen:
            return {}
        cars = pl.concat(self._seen)
        if cars["car_id"].hash().n_unique() == cars.height:
            return {}
        # A further column of bare numbers may differ for good reason, as a row's number does.
        further = cars.drop(*CARS.schema, "line")
        counters = [column.name for column in further if column.str.contains(r"^\d+$").all()]
        cars = cars.drop("line", *counters)
        twice = cars.unique().filter(pl.col("car_id").is_duplicated())["car_id"].unique().sort()
        if twice.is_empty():
            return {}
        listed = ", ".join(twice.head(3).str.head(40)) + " and others" * (len(twice) > 3)
        warning = (
            f"The register has two different descriptions of {listed}, and the last is used. If "
            "they are two cars, give each its own id, or name the column of their owners' marks: "
            'columns = { reporting_mark = "..." } under [sources.cars].'
        )
        return {warning: len(twice)}
