"""The gates: inputs so poor that the last good tables serve better than new ones would."""

from collections.abc import Iterator
from datetime import date
from shlex import quote

import polars as pl

from transforms.fleet import Fleet
from transforms.quality.loading import account
from transforms.quality.silences import LOGS, final_silence, newest_record_on
from warehouse.contracts import UserError


def check_gates(fleet: Fleet, today: date | None = None) -> None:
    """Raise a `UserError` for the first gate that the inputs fail."""
    for faults in (_bad_files(fleet), _silent_logs(fleet), _old_logs(fleet, today or date.today())):
        if fault := next(faults, None):
            raise UserError(f"{fault}\nNothing was published.")


def _bad_files(fleet: Fleet) -> Iterator[str]:
    # Each file is judged alone, since years of good records would hide one bad night. The cars
    # that a combined export merely mentions are judged by whether its other records find theirs.
    gates = fleet.options.gates
    mentioned = (pl.col("source") == "cars") & (pl.col("filed_under") != "cars")
    files = account(fleet, "files").filter(~mentioned, status="loaded").collect()
    for file in files.filter(pl.col("rejected") + pl.col("held") > 0).iter_rows(named=True):
        name, read = file["name"], file["read"]
        # With no record of a source left, even a few bad ones are too many.
        all_lost = (
            file["rejected"] == read and not files.filter(source=file["source"])["current"].sum()
        )
        if gates.rejects_too_many(file["rejected"], read) or (
            all_lost and gates.max_rejected_share < 1
        ):
            yield (
                f"{name}: {_share(file['rejected'], read)} of {file['source']} cannot be read. "
                f"{_example(fleet, file['file'], file['source'], unreadable=True)}\n"
                f"See them all: wagonlife check {quote(name)} --source {file['filed_under']}\n"
                "Correct or remove the file, or allow it in wagonlife.toml: "
                f"[gates] max_rejected_share is {gates.max_rejected_share:g}."
            )
        if gates.matches_too_few(file["held"], read):
            yield (
                f"{name}: {_share(file['held'], read)} of {file['source']} match no car in the "
                f"register. {_example(fleet, file['file'], file['source'], unreadable=False)}\n"
                f"Add the cars to inbox/cars, take the file back "
                f"(wagonlife withdraw {quote(name)}), or allow it in wagonlife.toml: "
                "[gates] max_unmatched_share is "
                f"{gates.max_unmatched_share:g}."
            )


def _silent_logs(fleet: Fleet) -> Iterator[str]:
    limit = fleet.options.gates.max_silent_days
    for source in LOGS:
        silence = final_silence(fleet, source)
        if silence and silence.days > limit:
            strays = silence.but_for("later")
            yield (
                f"The {source} have gone stale: they end on {silence.after}{strays}, "
                f"{silence.days:,} days before the run's date {fleet.as_of}. That time would count "
                f"as time with no {source}.\n"
                f"Add the missing files to inbox/{source}, run with --as-of {silence.after}, or "
                f"allow it in wagonlife.toml: [gates] max_silent_days is {limit}. With no --as-of "
                "the run takes the date of the newest record, so look for a mistyped one too."
            )


def _old_logs(fleet: Fleet, today: date) -> Iterator[str]:
    # A run takes its date from its records, so only the calendar shows that all feeds have stopped.
    limit = fleet.options.gates.max_age_days
    if limit is None:
        return
    for source in LOGS:
        newest = newest_record_on(fleet, source, today)
        if newest and (today - newest).days > limit:
            yield (
                f"The {source} have gone stale: the newest is dated {newest}, "
                f"{(today - newest).days:,} days ago.\n"
                f"Add the missing files to inbox/{source}, or allow it in wagonlife.toml: "
                f"[gates] max_age_days is {limit}."
            )


def _share(bad: int, read: int) -> str:
    return f"{bad:,} of {read:,} records ({bad / read:.0%})"


def _example(fleet: Fleet, file: int, source: str, unreadable: bool) -> str:
    of_kind = (pl.col("kind") == "unreadable") == unreadable
    rows = account(fleet, "quarantine").filter(of_kind, file=file, source=source)
    line, reason = rows.select("line", "reason").bottom_k(1, by="line").collect().row(0)
    return f"Line {line}: {reason.rstrip('.')}."
