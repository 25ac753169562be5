"""A stage as a Prefect task: repeated after a passing fault, never after a mistake."""

import logging
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, TypeVar, cast

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from flows.monitoring.journal import MISTAKES
from flows.pipeline import Run, directly
from flows.progress import note
from flows.settings import Settings

Result = TypeVar("Result")

# Waiting does not bring back a path that is not there.
_LASTING = (FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError)


def is_transient(error: object) -> bool:
    return isinstance(error, OSError) and not isinstance(error, _LASTING)


def as_task(
    name: str, settings: Settings, as_of: date | None = None
) -> Task[[Callable[[], Any]], object]:
    """A task that does the work handed to it. Prefect would copy and hash plain arguments."""
    waits = [settings.retry_wait_seconds * 2**repeat for repeat in range(settings.retries)]
    return task(
        name=name,
        task_run_name=f"{name} {as_of}" if as_of else name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=settings.retries,
        retry_delay_seconds=waits or 0,
        retry_condition_fn=_is_worth_repeating,
    )(_perform)


def call_as_task(
    settings: Settings, name: str, stage: Callable[..., Result], *arguments: object
) -> Result:
    as_of = next((run.as_of for run in arguments if isinstance(run, Run)), None)
    work = partial(directly, name, stage, *arguments)
    return cast(Result, as_task(name, settings, as_of)(work))


def _perform(work: Callable[[], Any]) -> object:
    return work()


def _is_worth_repeating(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    transient = is_transient(state.data)
    if transient and task_run.run_count <= task.retries:
        note(f"The stage {task.name} will be repeated after a fault: {state.data}")
    return transient


def _drop_traceback_of_mistake(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], MISTAKES):
        record.exc_info = None
    return True


for _logger in ("prefect.task_runs", "prefect.flow_runs", "prefect.engine"):
    logging.getLogger(_logger).addFilter(_drop_traceback_of_mistake)
