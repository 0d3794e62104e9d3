"""Runs independent jobs side by side, in processes of their own. One that fails costs the others nothing."""

import logging
import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import TypeVar

from anergy.errors import AnergyError

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Failure:
    cause: str


def attempt(work: Callable[[Job], Outcome], job: Job) -> Outcome | Failure:
    try:
        return work(job)
    except AnergyError as error:
        return Failure(str(error))
    except Exception as error:
        log.exception("a job crashed")
        return Failure(f"it crashed with {error!r}")


def run_all(
    work: Callable[[Job], Outcome], jobs: Sequence[Job], on_done: Callable[[], None] = lambda: None
) -> list[Outcome | Failure]:
    """In the order of the jobs, which must be plain data. A single one runs in this process."""
    if len(jobs) == 1:
        return [attempt(work, jobs[0])]
    found = _in_pool(work, dict(enumerate(jobs)), on_done)
    # A process that dies takes its whole pool with it, so what was lost is tried again, each job on its own.
    for index in sorted(set(range(len(jobs))) - found.keys()):
        found |= _in_pool(work, {index: jobs[index]}, on_done) or {
            index: Failure("its process died, perhaps for lack of memory")
        }
    return [found[index] for index in range(len(jobs))]


def _in_pool(
    work: Callable[[Job], Outcome], jobs: dict[int, Job], on_done: Callable[[], None]
) -> dict[int, Outcome | Failure]:
    found: dict[int, Outcome | Failure] = {}
    pool = ProcessPoolExecutor(min(os.cpu_count() or 1, len(jobs) or 1), multiprocessing.get_context("spawn"))
    try:
        futures = {pool.submit(attempt, work, job): index for index, job in jobs.items()}
        for future in as_completed(futures):
            if not isinstance(future.exception(), BrokenProcessPool):
                found[futures[future]] = future.result()
                on_done()
    finally:
        pool.shutdown(cancel_futures=True)
    return found
