"""The lengths of the units of time. A year and a month are the calendar's means."""

DAYS_PER_YEAR = 365.25
DAYS_PER_MONTH = DAYS_PER_YEAR / 12
SECONDS_PER_DAY = 86_400
MILLISECONDS_PER_DAY = 1000 * SECONDS_PER_DAY

PERIOD_OF_PRECISION = {"exact": "1d", "month": "1mo", "year": "1y"}
"""How long a date written with no time of day may stand for, as Polars spells durations."""
