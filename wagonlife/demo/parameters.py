"""The laws that the simulated fleet obeys. All but the axle box's are invented."""

from dataclasses import dataclass, field

DAYS_PER_MONTH = 30.4375


@dataclass(frozen=True)
class Component:
    """A Weibull life on the calendar clock."""

    name: str
    shape: float
    scale_days: float
    renewed: bool
    """Whether its own repair and every planned one make it new. Otherwise nothing does."""
    light_share: float
    """The share of its failures that a `current_1` repair mends; `current_2` mends the rest."""
    code_shares: dict[int, float]


COMPONENTS = (
    Component(
        "axle_box", 1.68, 133.3 * DAYS_PER_MONTH, True, 0,
        {150: 0.34, 157: 0.42, 151: 0.09, 119: 0.12, 152: 0.03},
    ),
    Component(
        "wheelset", 2.0, 760, True, 0,
        {102: 0.68, 107: 0.17, 106: 0.06, 117: 0.05, 109: 0.03, 110: 0.01},
    ),
    Component(
        "bogie", 1.35, 4200, False, 0.05,
        {214: 0.32, 225: 0.24, 219: 0.2, 205: 0.17, 217: 0.07},
    ),
    Component("coupler", 1.25, 4400, True, 0.2, {348: 0.45, 304: 0.3, 310: 0.15, 352: 0.1}),
    Component("brakes", 1.15, 2700, False, 0.3, {403: 0.36, 441: 0.28, 404: 0.2, 440: 0.16}),
    Component("body", 1.6, 3900, False, 0.7, {540: 0.42, 537: 0.25, 567: 0.2, 503: 0.13}),
    Component("frame", 2.0, 10_000, False, 0, {607: 0.55, 621: 0.3, 603: 0.15}),
)  # fmt: skip


@dataclass(frozen=True)
class Departures:
    """How a component breaks the textbook's one law and its perfect or minimal repair."""

    age_left: float = 0.0
    """The share of its age that a renewing repair leaves."""
    comeback_share: float = 0.0
    """Of its repairs, which fail again after `COMEBACK_DAYS` on average."""
    bad_batch_share: float = 0.0
    """Of the parts fitted, which last about `BAD_BATCH_DAYS`."""
    january_to_july: float = 1.0
    """The ratio of its hazards."""
    after_poor_depot: float = 1.0
    """What multiplies its hazard after a planned repair at `POOR_DEPOT`, until the next."""


DEPARTURES = {
    "wheelset": Departures(age_left=0.5, january_to_july=1.5, after_poor_depot=1.6),
    "bogie": Departures(january_to_july=2.0),
    "coupler": Departures(bad_batch_share=0.04, after_poor_depot=1.6),
    "brakes": Departures(comeback_share=0.15, january_to_july=2.5),
}
COMEBACK_DAYS, BAD_BATCH_DAYS = 12, 110
POOR_DEPOT = 1
"""Its place among the depots, from 0."""


@dataclass(frozen=True)
class Model:
    name: str
    car_type: str
    share: float
    builders: tuple[str, str]
    daily_km: float
    days_between_planned_repairs: int
    life_factors: dict[str, float] = field(default_factory=dict)
    """How much longer than usual its components last. Axle boxes are alike in every model."""

    def scale_days(self, component: Component) -> float:
        return component.scale_days * self.life_factors.get(component.name, 1)


MODELS = (
    Model("G-100", "gondola", 0.34, ("Works A", "Works B"), 240, 730),
    Model(
        "G-200", "gondola", 0.2, ("Works A", "Works C"), 290, 1095,
        {"wheelset": 1.45, "bogie": 1.4, "brakes": 1.2, "body": 1.25},
    ),
    Model(
        "H-300", "hopper", 0.16, ("Works B", "Works D"), 180, 730,
        {"wheelset": 0.8, "bogie": 0.65, "frame": 0.8},
    ),
    Model(
        "T-400", "tank", 0.2, ("Works C", "Works D"), 210, 1095,
        {"wheelset": 1.1, "body": 1.9, "coupler": 0.75},
    ),
    Model(
        "C-500", "covered", 0.1, ("Works B", "Works C"), 150, 730,
        {"wheelset": 1.2, "brakes": 0.7, "body": 0.8},
    ),
)  # fmt: skip


@dataclass(frozen=True)
class Repair:
    """The medians of lognormal laws."""

    kind: str
    wait_days: float
    work_days: float
    labour_hours: float
    materials_cost: float


REPAIRS = (
    Repair("maintenance", 0.15, 0.12, 2, 15),
    Repair("current_1", 0.6, 0.2, 5, 70),
    Repair("current_2", 1.8, 0.45, 12, 380),
    Repair("depot", 3.5, 2.5, 75, 1500),
    Repair("overhaul", 5, 6, 190, 4200),
    Repair("overhaul_extension", 6, 11, 340, 8500),
)
MAINTENANCE, CURRENT_1, CURRENT_2, DEPOT, OVERHAUL, OVERHAUL_EXTENSION = range(len(REPAIRS))

WAIT_SIGMA = 1.0
WORK_SIGMA = 0.85
LONGEST_WAIT_DAYS = 30
"""Waits bend toward this limit. Beyond it, a second fault would read as a sign that the car ran."""
COST_PER_LABOUR_HOUR = 18

DAYS_BETWEEN_OVERHAULS = 4380
DAYS_BETWEEN_INSPECTIONS = 4400
"""The mean run until a car is taken out for maintenance that no failure has caused."""

# By the kind of repair that is due. None of these codes fails a component.
SCHEDULE_CODE_SHARES = {
    MAINTENANCE: {100: 0.6, 160: 0.4},
    DEPOT: {570: 0.7, 572: 0.3},
    OVERHAUL: {571: 1.0},
    OVERHAUL_EXTENSION: {579: 1.0},
}
CLAIM_CODES = (912, 913, 914)


@dataclass(frozen=True)
class Stay:
    """A state that a working car enters at a constant rate, for a lognormal time."""

    state: str
    entries_per_year: float
    median_days: float
    sigma: float


STAYS = (Stay("storage", 0.1, 45, 0.8), Stay("idle", 0.25, 7, 0.7))
TRIAL_DAYS = (3, 10)
SUPERVISED_DAYS = (20, 60)
