"""The whole fleet's cycles from one planned repair to the next."""

import polars as pl

from transforms.fleet import Fleet
from transforms.history import History, find_cycles
from transforms.history.times import opens_run
from transforms.threads import each_in_threads
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS


def repair_cycles(fleet: Fleet, kinds: tuple[str, ...] = PLANNED_REPAIR_KINDS) -> pl.DataFrame:
    """Those of `History.cycles`, with `position`: the car's place among all the fleet's."""

    def of_batch(batch: History) -> pl.LazyFrame:
        if kinds == PLANNED_REPAIR_KINDS:
            return batch.cycles
        unseen_days = fleet.options.max_unobserved_days
        return find_cycles(batch.cars, batch.outages, kinds, fleet.cutoff, unseen_days).lazy()

    cycles = pl.concat(each_in_threads(of_batch, fleet.batches)).collect().rechunk()
    return cycles.with_columns(position=opens_run("car").cum_sum().cast(pl.Int64) - 1)
