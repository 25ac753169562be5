"""When each part of a batch of cars next fails, and what a repair does to it."""

import numpy as np

from wagonlife.demo import parameters as given
from wagonlife.demo.calendar import CUTOFF, DAYS_PER_YEAR, Flags, Floats, Integers
from wagonlife.demo.parameters import COMPONENTS, DEPARTURES, MODELS, Departures
from wagonlife.demo.register import Cars

RENEWED = np.array([component.renewed for component in COMPONENTS])
_SHAPE = np.array([component.shape for component in COMPONENTS])
_SCALE_DAYS = np.array([[model.scale_days(part) for part in COMPONENTS] for model in MODELS])
_COLDEST_DAY = 14


class Lives:
    """Arrays have the shape (cars, components)."""

    def __init__(self, rng: np.random.Generator, cars: Cars, *, textbook: bool) -> None:
        self._rng, self._scale = rng, _SCALE_DAYS[cars.model]
        departures = [
            Departures() if textbook else DEPARTURES.get(c.name, Departures()) for c in COMPONENTS
        ]
        self._age_left = np.where(RENEWED, [each.age_left for each in departures], 1.0)
        self._comebacks = np.array([each.comeback_share for each in departures])
        self._bad_batch = np.array([each.bad_batch_share for each in departures])
        self._winter = np.log([each.january_to_july for each in departures]) / 2
        self._poor_depot = np.array([each.after_poor_depot for each in departures])
        self._risk = np.ones(self._scale.shape)
        self._new_at = np.where(RENEWED, cars.last_renewed[:, None], cars.built[:, None])
        car, part = (index.ravel() for index in np.indices(self._scale.shape))
        self.fails_at = self._next_failure(car, part, cars.watched_from[car]).reshape(
            self._scale.shape
        )

    def release(
        self, car: Integers, part: Integers, at: Floats, planned: Flags, at_poor_depot: Flags
    ) -> None:
        """These parts go back into service: renewed by a planned repair, or else mended."""
        age_left = np.where(planned, 0.0, self._age_left[part])
        mended = at - age_left * (at - self._new_at[car, part])
        self._new_at[car, part] = np.where(age_left < 1, mended, self._new_at[car, part])
        workmanship = np.where(at_poor_depot, self._poor_depot[part], 1.0)
        self._risk[car, part] = np.where(planned, workmanship, self._risk[car, part])
        fails_at = self._next_failure(car, part, at)
        for share, shape, days in (
            (self._comebacks[part] * ~planned, 1.0, given.COMEBACK_DAYS),
            (self._bad_batch[part], 2.0, given.BAD_BATCH_DAYS),
        ):
            exposed = np.flatnonzero(share)
            early = exposed[self._rng.random(exposed.size) < share[exposed]]
            soon = at[early] + days * self._rng.weibull(shape, early.size)
            fails_at[early] = np.minimum(fails_at[early], soon)
        self.fails_at[car, part] = fails_at

    def _next_failure(self, car: Integers, part: Integers, sound_at: Floats) -> Floats:
        """The cumulative hazard rises by Exp(1) at midwinter's rate; other seasons spare some."""
        shape, scale, new_at = _SHAPE[part], self._scale[car, part], self._new_at[car, part]
        winter = self._winter[part]
        greatest = self._risk[car, part] * np.exp(winter)
        at, left = sound_at.copy(), np.arange(car.size)
        while left.size:
            so_far = ((at - new_at)[left] / scale[left]) ** shape[left]
            reached = so_far + self._rng.exponential(size=left.size) / greatest[left]
            at[left] = new_at[left] + scale[left] * reached ** (1 / shape[left])
            left = left[(winter[left] > 0) & (at[left] < CUTOFF)]
            season = np.cos(2 * np.pi * (at[left] - _COLDEST_DAY) / DAYS_PER_YEAR)
            left = left[self._rng.random(left.size) > np.exp(winter[left] * (season - 1))]
        return at
