"""Telling someone: new problems and their end, new failure alerts, and the morning summary."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from filelock import FileLock

from flows.home import Home
from flows.monitoring.deliveries import Deliveries, Told, read_deliveries, write_deliveries
from flows.monitoring.health import Health, examine
from flows.monitoring.journal import describe
from flows.monitoring.receivers import Tone, receivers
from flows.monitoring.summary import summarise
from flows.progress import note
from flows.settings import Settings, read_settings
from flows.settings.operations import NotificationOptions
from flows.wording import listed
from warehouse.contracts import UserError
from warehouse.contracts.vocabulary import WHOLE_FLEET
from warehouse.disk import scan

# An alert near its threshold comes and goes. It is news again only after this long without it.
_ALERT_REMEMBERED = timedelta(days=14)
_MOST_ALERTS_NAMED = 10
_SECONDS_FOR_ANOTHER_SENDER = 300
_WORD_WITH_A_DIGIT = re.compile(r"\S*\d\S*")


@dataclass(frozen=True)
class _Standing:
    """How things stand, whoever has heard of it."""

    health: Health
    problems: dict[str, str]
    alerts: dict[str, str]
    summary: str | None


def tell(home: Home) -> int | None:
    """Send each receiver what is news to it, and count the messages. None if they are off."""
    settings = _settings(home)
    if (options := settings.notifications) is None:
        return None
    home.work.mkdir(exist_ok=True)
    with FileLock(home.work / "notified.lock", timeout=_SECONDS_FOR_ANOTHER_SENDER):
        before, after = read_deliveries(home), Deliveries(url_variable=options.url_variable)
        standing, sent, failed = _standing(home, options), 0, []
        try:
            everyone = receivers(options.url_variable)
        except UserError as mistake:
            everyone, after.told, after.fault = [], before.told, str(mistake)
        for receiver in everyone:
            told = before.told.get(receiver.key, Told())
            after.told[receiver.key] = _after_hearing(standing, told)
            if message := _message(standing, told):
                headline, body, tone = message
                if receiver.send(f"{_fleet(home, settings)}: {headline}", body, tone):
                    sent += 1
                else:
                    after.told[receiver.key] = told
                    failed.append(receiver.name)
        if failed:
            after.fault = _undelivered(failed)
        write_deliveries(home, after)
    if after.fault:
        raise UserError(after.fault)
    return sent


def tell_quietly(home: Home) -> None:
    """A message that cannot be sent must neither fail a good run nor hide a bad one's cause."""
    try:
        tell(home)
    except Exception as error:
        note(describe(error))


def send_test(home: Home) -> list[str] | None:
    """Send every receiver a message, and name them. None if notifications are off."""
    settings = read_settings(home)
    if settings.notifications is None:
        return None
    everyone = receivers(settings.notifications.url_variable)
    title, body = f"{_fleet(home, settings)}: a test", f"News of {home.root} will come this way."
    if failed := [one.name for one in everyone if not one.send(title, body, "info")]:
        raise UserError(_undelivered(failed))
    return [one.name for one in everyone]


def _settings(home: Home) -> Settings:
    """A mistake in the settings is news too, so it must not turn the notifications off."""
    with suppress(UserError, OSError):
        return read_settings(home)
    with suppress(OSError, ValueError, KeyError):
        table = tomllib.loads(home.settings_file.read_text("utf-8-sig"))["notifications"]
        return Settings(notifications=table)
    variable = read_deliveries(home).url_variable
    return Settings(notifications=NotificationOptions(url_variable=variable) if variable else None)


def _standing(home: Home, options: NotificationOptions) -> _Standing:
    health = examine(home, datetime.now(UTC), of_deliveries=False)
    # The same failure on the next night differs in its dates and counts alone.
    problems = {
        _WORD_WITH_A_DIGIT.sub("#", problem): problem
        for problem in (*health.critical, *health.warnings)
    }
    alerts, summary = {}, None
    # Tables that cannot be read are among the problems, which must still be told.
    with suppress(Exception):
        if health.latest:
            alerts = dict(_alerts(home))
            if options.morning_summary and not health.critical:
                summary = "\n".join(_summary(home, health.latest))
    return _Standing(health, problems, alerts, summary)


def _alerts(home: Home) -> Iterator[tuple[str, str]]:
    file = home.latest / "failure_alerts.parquet"
    for row in scan(file).sort("p_value").collect().rows(named=True) if file.exists() else ():
        where = "the fleet" if row["cohort"] == WHOLE_FLEET else f"cohort {row['cohort']}"
        subject = f"{row['component']} in {where}"
        yield (
            subject,
            f"Failing above forecast: {subject}, {row['failures']:,} failures since "
            f"{row['period_start']} against {row['expected_failures']:,.1f} expected.",
        )


def _summary(home: Home, as_of: date) -> Iterator[str]:
    for section in summarise(home, as_of):
        yield f"\n{section.title}"
        for row in section.rows:
            (_, subject), *cells = row.items()
            figures = (
                f"{name} {value:,}" if isinstance(value, int) else f"{name} {value}"
                for name, value in cells
                if value is not None
            )
            yield f"{subject}: {'; '.join(figures)}"
        yield from section.lines


def _remembered(standing: _Standing, told: Told) -> dict[str, date]:
    today = standing.health.latest
    return {
        key: day
        for key, day in told.alerts.items()
        if not today or today - day <= _ALERT_REMEMBERED
    }


def _message(standing: _Standing, told: Told) -> tuple[str, str, Tone] | None:
    health, known = standing.health, _remembered(standing, told)
    new = [text for gist, text in standing.problems.items() if gist not in told.problems]
    alerts = [text for key, text in standing.alerts.items() if key not in known]
    if rest := alerts[_MOST_ALERTS_NAMED:]:
        alerts[_MOST_ALERTS_NAMED:] = [f"{len(rest):,} more are in failure_alerts."]
    # One failure that gives way to another has not been put right.
    over = [
        f"No longer so: {text.splitlines()[0]}"
        for gist, text in told.problems.items()
        if gist not in standing.problems and not health.critical
    ]
    summary = standing.summary if told.summary != health.latest else None
    still = [f"Still so: {text}" for text in standing.problems.values() if text not in new]
    body = "\n\n".join([*new, *alerts, *over, *still, *([summary.strip()] if summary else [])])
    if new:
        critical = any(text in health.critical for text in new)
        return ("critical", body, "failure") if critical else ("warning", body, "warning")
    if alerts:
        return "failures above forecast", body, "warning"
    if over:
        return "a problem is over", body, "success"
    return (f"summary for {health.latest}", body, "info") if summary else None


def _after_hearing(standing: _Standing, told: Told) -> Told:
    health = standing.health
    raised = dict.fromkeys(standing.alerts, health.latest) if health.latest else {}
    return Told(
        problems=(told.problems if health.critical else {}) | standing.problems,
        alerts=_remembered(standing, told) | raised,
        summary=health.latest if standing.summary else told.summary,
    )


def _fleet(home: Home, settings: Settings) -> str:
    return f"wagonlife, {settings.fleet_name or home.root.name}"


def _undelivered(names: list[str]) -> str:
    return (
        f"A notification could not be delivered to {listed(names)}. Check its address and key, "
        "and try it: wagonlife notify --test"
    )
