"""A run as people read it, the same in the terminal and on the board. A title with > heads a column of numbers."""

from dataclasses import dataclass

from anergy.calibration.runs import Run


@dataclass(frozen=True)
class Listing:
    title: str
    header: list[str]
    rows: list[list[str]]


def verdict(run: Run) -> str:
    window = f" on data from {run.start:%Y-%m-%d} to {run.end:%Y-%m-%d}" if run.start and run.end else ""
    return f"Calibration {run.calibration!r}{window}: " + ("adopted" if run.adopted else f"not adopted: {run.reason}")


def listings(run: Run) -> list[Listing]:
    parameters = [
        [
            name,
            f"{one.design:.3g}",
            f"{one.value:.3g}",
            one.status if one.low is None else f"{one.low:.3g} to {one.high:.3g}",
            one.unit,
        ]
        for name, one in run.parameters.items()
    ]
    checks = [
        [
            check.name,
            f"{round(check.value, 2):g} {check.unit}",
            f"{check.relation} {round(check.limit, 2):g} {check.unit}",
            "passed" if check.passed else "FAILED",
        ]
        for check in run.checks
    ]
    errors = [
        [sensor, f"{one.design_rmse:.2f}", f"{one.rmse:.2f}", f"{one.bias:+z.2f}", f"{one.hours:,}"]
        for sensor, one in run.errors.items()
    ]
    every = [
        Listing("Left out", ["Note"], [[note] for note in run.notes]),
        Listing("Parameters", ["Parameter", ">Plant file", ">Fitted", ">95 % interval", "Unit"], parameters),
        Listing("Checks", ["Check", ">Value", ">Limit", "Verdict"], checks),
        Listing(
            "Errors on held-out time", ["Sensor", ">RMSE before (K)", ">RMSE after (K)", ">Bias (K)", ">Hours"], errors
        ),
    ]
    return [listing for listing in every if listing.rows]
