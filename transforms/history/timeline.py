"""Each car's one state at every moment of its observation."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transforms.history.frames import STATE
from transforms.history.order import in_order, of_car
from transforms.history.times import closes_run, following, opens_run
from warehouse.contracts.vocabulary import REPAIR_KINDS, STATES

PRECEDENCE = (*reversed(REPAIR_KINDS), "storage", "idle", "initial", "supervised", "working")
"""Where stays overlap, the car is in the state that comes first here."""
_WEAKEST_FIRST = pl.Series([None, *reversed(PRECEDENCE)], dtype=STATE)
_STRENGTH = np.array([PRECEDENCE[::-1].index(state) for state in STATES], np.int8)
_EXACT_BITS = 52


def find_timeline(cars: pl.DataFrame, outages: pl.DataFrame, states: pl.DataFrame) -> pl.DataFrame:
    # A stay with no end lasts until the car's next one.
    logged = in_order(states, "started_at").select(
        "car",
        strength=_strength(pl.col("state").cast(STATE), STATES),
        began_at="started_at",
        ended_at=pl.coalesce("ended_at", following("started_at", "car")),
    )
    repairs = outages.select(
        "car", "began_at", "ended_at", strength=_strength(pl.col("repair_kind"), REPAIR_KINDS)
    )
    working = cars.select("car", strength=pl.lit(0, pl.Int8))
    stays = (
        of_car(
            cars,
            pl.concat([logged, repairs, working], how="diagonal"),
            "observed_from",
            "observed_until",
        )
        .select(
            "car",
            "strength",
            began_at=pl.max_horizontal("began_at", "observed_from"),
            ended_at=pl.min_horizontal("ended_at", "observed_until"),
        )
        .filter(pl.col("began_at") < pl.col("ended_at"))
    )
    edges = pl.concat(
        stays.select("car", "strength", at=column, step=pl.lit(step, pl.Int8))
        for column, step in (("began_at", 1), ("ended_at", -1))
    ).pipe(in_order, "at")
    strongest = _strongest(edges["strength"].to_numpy(), edges["step"].to_numpy())
    return (
        edges.select("car", began_at="at", state=_WEAKEST_FIRST.gather(strongest))
        .filter(closes_run("car", "began_at"))
        .filter(opens_run("car", "state"))
        # Each car's rows end with one of no state, where its observation does.
        .with_columns(ended_at=pl.col("began_at").shift(-1), next_state=pl.col("state").shift(-1))
        .drop_nulls("state")
    )


def _strength(states: pl.Expr, names: tuple[str, ...]) -> pl.Expr:
    by_number = _STRENGTH[[STATES.index(name) for name in names]]
    return pl.lit(pl.Series(by_number)).gather(states.to_physical())


def _strongest(strength: NDArray[np.int8], step: NDArray[np.int8]) -> NDArray[np.uint32]:
    """After each edge, the greatest strength among the open stays plus one, or 0 where none is.

    Every stay closes within its car's rows, so one running sum serves all the cars. It counts the
    stays of many strengths at once, each in its own bits, and the highest bit set names the winner.
    """
    bits = int(np.cumsum(step, dtype=np.int32).max(initial=1)).bit_length()
    strongest, at_once = np.zeros(step.size, np.uint32), _EXACT_BITS // bits
    for weakest in range(0, len(PRECEDENCE), at_once):
        ones = np.zeros(len(PRECEDENCE))
        ones[weakest : weakest + at_once] = (
            2.0 ** (bits * np.arange(at_once))[: len(ones) - weakest]
        )
        _, length = np.frexp(np.cumsum(ones.take(strength) * step))
        of_length = np.append(0, weakest + 1 + np.arange(_EXACT_BITS) // bits).astype(np.uint32)
        np.maximum(strongest, of_length.take(length), out=strongest)
    return strongest
