"""Which column of a file is which, in our own layout and in those of other programs."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from transforms.reading import fold
from warehouse.contracts import UserError

# Each role's other headers: from Weibull++, Minitab, SurPyval, `reliability`, R and lifelines.
_OTHER_HEADERS = {
    "time": "age, life, lifetime, duration, x, t, times, hours, days, weeks, months, years, "
    "cycles, km, miles, mileage, distance, state end time, time to f or s, time to event, "
    "event time, xr, upper, upper bound, right, end, end time, stop, наработка, напрацювання",
    "event": "status, state, failed, failure, observed, f or s, state f or s, category, "
    "event type, отказ, состояние, відмова, стан",
    "censored": "c, is censored, suspended, censor, censoring, cens, censor code, censoring code, "
    "censoring indicator, censoring type",
    "entry": "tl, entry age, entry time, left truncation, truncation, truncated at",
    "weight": "weights, quantity, qty, count, counts, n, number, number in state, frequency, freq, "
    "number of events, number of units, units, количество, кількість",
    "failed_after": "last inspected, last inspection, xl, lower bound",
    "failures": "failure times, failure time, time failed, time to failure, ttf",
    "suspensions": "right censored, right censored times, suspension times, survivors",
    "failure_count": "number of failures, num failures",
    "suspension_count": "number of right censored, num right censored, number of suspensions",
    "cost": "",
}
ROLES = tuple(_OTHER_HEADERS)
MEANINGS = {
    "time": "the age",
    "entry": "the age at which watching began",
    "weight": "how many parts the row stands for",
    "failed_after": "the last age at which the part was seen working",
    "failures": "the ages at failure",
    "suspensions": "the ages of parts that still worked",
    "failure_count": "how many parts failed",
    "suspension_count": "how many parts still worked",
    "cost": "the cost of a failure",
}
_STARTS, _ENDS = "start, start time", "end, end time, stop"
_RIGHT_TRUNCATION = "tr, right truncation"
MODE_HEADERS = (
    "mode, modes, failure mode, cause, failure cause, cause of failure, причина, вид отказа"
)
UNIT_HEADERS = "unit, unit id, id, i, system, system id, car, car id, serial, item, вагон"
KNOWN_HEADERS = [
    *ROLES,
    *", ".join([*filter(None, _OTHER_HEADERS.values()), _STARTS, "left, lower"]).split(", "),
]


def is_among(header: str, names: str) -> bool:
    """Whatever its case and punctuation, and with or without a unit: `Time (hr)`, `age, km`."""
    bare = re.sub(r"\s*[(\[,].*$", "", header)
    return bool({fold(header), fold(bare)} & (set(map(fold, names.split(", "))) - {""}))


def find_roles(
    path: Path, headers: Sequence[str], stated: Mapping[str, str], taken: Collection[str]
) -> dict[str, str]:
    """From each role to its header. A role `stated` as "" has none, and `taken` ones have none."""
    if unknown := [role for role in stated if role not in ROLES]:
        raise UserError(f"--column {unknown[0]}: no such role. Choose from: {', '.join(ROLES)}.")
    roles = {role: header_named(path, headers, name) for role, name in stated.items() if name}
    for header in taken:
        if header in roles.values() or any(fold(header) == fold(role) for role in ROLES[:6]):
            raise UserError(f"{header} is a column of the life data. Name one of labels.")

    def seek(role: str, others: str = "") -> None:
        free = [h for h in headers if h not in taken and h not in roles.values()]
        found = [h for h in free if is_among(h, role)] or [
            h for h in free if is_among(h, others or _OTHER_HEADERS[role])
        ]
        if role in stated or role in roles or not found:
            return
        if len(found) > 1:
            raise UserError(
                f'{path}: two columns, "{found[0]}" and "{found[1]}", could be {role}. Say which: '
                f'--column {role}="{found[0]}"'
            )
        roles[role] = found[0]

    if "censored" not in roles:
        seek("event")
    if "event" not in roles:
        seek("censored")
    has_status = bool(roles.keys() & {"event", "censored"})
    if "failures" not in roles:
        seek("time")
    if has_status:
        seek("time", _OTHER_HEADERS["failures"])
    else:
        for role in ("failures", "suspensions", "failure_count", "suspension_count"):
            seek(role)
    if "time" in roles and roles.keys() >= {"failures", "suspensions"}:
        # Beside an age, these are the counts of a life table.
        roles["failure_count"] = roles.pop("failures")
        roles["suspension_count"] = roles.pop("suspensions")
    for role in ("entry", "weight", "failed_after"):
        seek(role)
    if is_among(roles.get("time", ""), "right, upper"):
        seek("failed_after", "left, lower")
    if is_among(roles.get("time", ""), _ENDS):
        # R's start and stop come with a status; Minitab's Start and End stand in for one.
        seek("entry" if has_status else "failed_after", _STARTS)
    _require_enough(path, headers, roles, any(is_among(h, MODE_HEADERS) for h in headers))
    return roles


def right_truncation(headers: Sequence[str]) -> list[str]:
    return [header for header in headers if is_among(header, _RIGHT_TRUNCATION)]


def header_named(path: Path, headers: Sequence[str], name: str) -> str:
    found = [h for h in headers if h == name] or [h for h in headers if fold(h) == fold(name)]
    if not found:
        raise UserError(f"{path}: no column for {name}. Found: {_listed(headers)}.")
    return found[0]


def _require_enough(
    path: Path, headers: Sequence[str], roles: dict[str, str], has_modes: bool
) -> None:
    if "time" not in roles:
        if "failures" in roles:
            return
        raise UserError(
            f"{path}: no column for time. Found: {_listed(headers)}.\n"
            "Head the ages `time`, or name their column: --column time=HEADER"
        )
    is_table = roles.keys() >= {"failure_count", "suspension_count"}
    if not (is_table or has_modes or roles.keys() & {"event", "censored", "failed_after"}):
        raise UserError(
            f"{path}: no column for event. Found: {_listed(headers)}.\nName the column that tells "
            "failures from suspensions: --column event=HEADER. If every part failed: "
            f'--column failures="{roles["time"]}"'
        )
    for role in ("failures", "suspensions", *(() if is_table else ROLES[8:10])):
        roles.pop(role, None)


def _listed(headers: Sequence[str]) -> str:
    return ", ".join(header[:60] for header in headers[:40]) or "nothing"
