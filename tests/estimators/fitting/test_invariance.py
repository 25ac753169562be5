import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimators import fit
from estimators.laws import FAMILIES
from tests.estimators.fitting.samples import draw

samples = st.builds(
    draw,
    count=st.sampled_from([3, 12, 200]),
    seed=st.integers(0, 10_000),
    shape=st.floats(0.5, 6),
    truncated=st.booleans(),
    intervals=st.booleans(),
    weighted=st.booleans(),
)
families = st.sampled_from(list(FAMILIES))
seeded = settings(max_examples=30, derandomize=True, deadline=None, database=None)


def assert_alike(first, second, unit=1.0):
    assert first.status.tolist() == second.status.tolist()
    assert second.shape == pytest.approx(first.shape, rel=1e-6, nan_ok=True)
    assert second.scale / unit == pytest.approx(first.scale, rel=1e-6, nan_ok=True)
    assert second.shape_se == pytest.approx(first.shape_se, rel=1e-3, nan_ok=True)


@seeded
@given(families, samples, st.sampled_from([1e-6, 1 / 30.4375, 86_400, 1e12]))
def test_the_unit_of_time_changes_only_the_scale(family, data, unit):
    ages = {name: data[name] * unit for name in ("time", "entry", "failed_after") if name in data}
    assert_alike(fit(family, **data), fit(family, **data | ages), unit)


@seeded
@given(families, samples)
def test_the_order_of_rows_changes_nothing(family, data):
    order = np.random.default_rng(0).permutation(len(data["time"]))
    assert_alike(fit(family, **data), fit(family, **{k: v[order] for k, v in data.items()}))


@seeded
@given(families, samples)
def test_a_weight_is_a_repeated_row(family, data):
    copies = np.arange(len(data["time"])) % 3
    data = {name: column for name, column in data.items() if name != "weight"}
    repeated = {name: column.repeat(copies) for name, column in data.items()}
    assert_alike(fit(family, **data, weight=copies), fit(family, **repeated))


@pytest.mark.parametrize("family", ["weibull", "gamma"])
def test_cutting_a_spell_in_two_changes_nothing(family):
    time, event = draw(60).values()
    halves = fit(
        family, np.r_[time / 2, time], np.r_[0 * event, event], entry=np.r_[0 * time, time / 2]
    )
    assert_alike(fit(family, time, event), halves)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_batch_equals_separate_fits_even_beside_hopeless_cohorts(family):
    data = draw(900, truncated=True, intervals=family == "gamma")
    labels = np.array(["b"] * 700 + ["a"] * 170 + ["e"] * 19 + ["none failed"] * 10 + ["single"])
    group = np.random.default_rng(0).permutation(labels)
    data["event"] = (data["event"] & (group != "none failed")) | (group == "single")
    batch = fit(family, **data, group=group)
    assert batch.groups.tolist() == ["a", "b", "e", "none failed", "single"]
    for place, label in enumerate(batch.groups):
        alone = fit(family, **{name: column[group == label] for name, column in data.items()})
        assert batch.status[place] == alone.status[0]
        for name in ("shape", "scale", "log_likelihood", "shape_upper", "scale_lower"):
            expected = getattr(alone, name)[0]
            assert getattr(batch, name)[place] == pytest.approx(expected, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("labels", [[7, 2], [-1, -5], [10**12, 3], [2.5, 1.5], [True, False]])
def test_groups_come_in_sorted_order_whatever_their_type(labels):
    result = fit("exponential", [1, 10, 3, 30], [1, 1, 1, 1], group=labels * 2)
    assert result.groups.tolist() == sorted(labels)
    assert result.scale == pytest.approx([20, 2])
