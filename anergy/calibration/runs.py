"""The record of a calibration, and the parameters that records put in force."""

import hashlib
from collections.abc import Iterator
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from anergy.plant import Plant
from anergy.store import Records

RECORD_KIND = "calibration run"


class Recorded(BaseModel):
    """Stored as JSON. A field may be added with a default, but none may be removed or change its meaning."""

    model_config = ConfigDict(frozen=True)


class Estimate(Recorded):
    value: float
    low: float | None
    high: float | None
    """The 95 % interval, where the status is `fitted`."""
    status: Literal["fitted", "at bound", "not identifiable"]
    design: float
    unit: str


class Check(Recorded):
    name: str
    value: float
    relation: Literal["at least", "at most"]
    limit: float
    unit: str
    passed: bool


class SensorError(Recorded):
    """Model minus measurement in K, each hour by a fit that did not see it."""

    rmse: float
    bias: float
    design_rmse: float
    hours: int


class Run(Recorded):
    calibration: str
    adopted: bool = False
    reason: str | None = None
    """Why it was not adopted."""
    time: datetime
    version: str
    start: datetime | None = None
    end: datetime | None = None
    parameters: dict[str, Estimate] = {}
    checks: list[Check] = []
    errors: dict[str, SensorError] = {}
    notes: list[str] = []
    """What was left out."""
    designs: dict[str, str] = {}
    """The fingerprint of each fitted component's table in the plant file."""


def record(records: Records, run: Run) -> None:
    records.add(RECORD_KIND, run.calibration, run.model_dump_json())


def runs_of(records: Records, calibration: str) -> Iterator[Run]:
    """Newest first."""
    return (Run.model_validate_json(entry.body) for entry in records.newest(RECORD_KIND, calibration))


def design_fingerprint(plant: Plant, component: str) -> str:
    """Changes with what the component is, but not with the sensors that watch it."""
    design = plant.components[component].model_dump_json(exclude={"sensors", "probes"}, exclude_defaults=True)
    return hashlib.sha256(design.encode()).hexdigest()[:16]


def runs_in_force(plant: Plant, records: Records) -> list[Run]:
    """Each calibration's last adopted run, oldest first; but not one for a design that has since been corrected."""
    latest = (next((run for run in runs_of(records, name) if run.adopted), None) for name in plant.calibrations)
    return sorted((run for run in latest if run and _describes(run, plant)), key=lambda run: run.time)


def fitted_values(runs: list[Run]) -> dict[str, float]:
    return {name: estimate.value for run in runs for name, estimate in run.parameters.items()}


def _describes(run: Run, plant: Plant) -> bool:
    return all(name in plant.components and design_fingerprint(plant, name) == was for name, was in run.designs.items())
