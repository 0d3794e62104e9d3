"""Finds the parameters that move night after night, which tells of a change in the plant."""

from collections.abc import Iterator, Sequence

import numpy as np

from anergy.calibration.runs import Change, Run

LEAST_RUNS = 7
MOST_RUNS = 180
LEAST_STEADINESS = 0.6
"""The net move as a share of all the moves, up and down, of which no single one may make up as much."""


def changes(runs: Sequence[Run]) -> Iterator[Change]:
    """The runs are newest first. A parameter has changed if it has steadily walked out of its earlier interval."""
    runs = [run for run in runs if run.designs == runs[0].designs and run.parameters]
    for name, latest in runs[0].parameters.items() if runs else ():
        course = [(run, run.parameters[name]) for run in runs if name in run.parameters]
        for count, (run, earlier) in enumerate(course, 1):
            if count >= LEAST_RUNS and earlier.low is not None and earlier.high is not None and run.end != runs[0].end:
                values = [one.value for _, one in course[:count]]
                moves = np.diff(
                    [np.quantile(part, 0.5, method="lower") for part in np.array_split(values, min(count, 12))]
                )
                steady = abs(moves.sum()) >= LEAST_STEADINESS * np.abs(moves).sum() and np.abs(
                    moves
                ).max() < LEAST_STEADINESS * abs(moves.sum())
                if steady and not earlier.low <= latest.value <= earlier.high:
                    yield Change(parameter=name, since=run.end or run.time, before=earlier.value, now=latest.value)
                    break
