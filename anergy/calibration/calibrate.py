"""One calibration: judge the model on time that its fit did not see, fit it to everything, and record the run."""

import numpy as np

from anergy import __version__
from anergy.arrays import Array
from anergy.calibration import checks
from anergy.calibration.binding import Values
from anergy.calibration.bindings import driven_span, drivers
from anergy.calibration.fitting import Fit, fit
from anergy.calibration.problem import Problem
from anergy.calibration.runs import Check, Run, design_fingerprint, fitted_values, record, runs_in_force
from anergy.errors import AnergyError, listed, unknown
from anergy.plant import Plant
from anergy.signals import Signals
from anergy.store import Records
from anergy.timeline import ALL_TIME, Span, now, to_datetime

LEAST_NOISE = 0.05  # K


def calibrate(signals: Signals, records: Records, name: str, span: Span = ALL_TIME) -> Run:
    """A run that lacks data or fails a check is recorded too, and leaves the parameters in force as they are."""
    plant = signals.plant
    if name not in plant.calibrations:
        raise AnergyError(f"{plant.file}: {unknown('calibration', name, plant.calibrations)}")
    components = plant.calibrations[name].components
    run = Run(calibration=name, time=to_datetime(now(), plant.zone), version=__version__)
    windows = {component: _window(signals, component, span) for component in components}
    window, idle = Span.around(*windows.values()), [component for component in components if not windows[component]]
    if idle or window is None:
        run = run.model_copy(update={"reason": _lack_of_data(signals, idle[0], span)})
    else:
        ends = {"start": to_datetime(window.start, plant.zone), "end": to_datetime(window.end, plant.zone)}
        run = _fitted(run.model_copy(update=ends), plant, Problem.of(signals, components, window), records)
    record(records, run)
    return run


def _fitted(run: Run, plant: Plant, problem: Problem, records: Records) -> Run:
    run, enough = run.model_copy(update={"notes": problem.notes}), checks.enough_data(problem)
    if not enough.passed:
        return _judged(run, [enough])
    calibration, in_force = plant.calibrations[run.calibration], runs_in_force(plant, records)
    own = [f"{name}.{key}" for name in calibration.components for key in plant.components[name].fittable()]
    free = list(calibration.fit or own)
    design = {name: parameter.design for name, parameter in problem.parameters.items()}
    of_others = fitted_values([other for other in in_force if other.calibration != run.calibration])
    start = design | of_others | {name: design[name] for name in free}
    design_errors = problem.errors(start)

    trials, held_out = _cross_validate(problem, free, start, design_errors)
    final = fit(problem, free, trials[-1].values, np.ones(len(held_out), dtype=bool), _noise(held_out))
    errors = checks.sensor_errors(problem, held_out, design_errors)
    accurate = checks.accurate(held_out, design_errors, problem.errors(design | fitted_values(in_force)), errors)
    designs = {name: design_fingerprint(plant, name) for name in calibration.components}
    run = run.model_copy(update={"parameters": final.estimates, "errors": errors, "designs": designs})
    return _judged(run, [enough, checks.converged([*trials, final]), *accurate])


def _cross_validate(problem: Problem, free: list[str], start: Values, errors: Array) -> tuple[list[Fit], Array]:
    """One fit without each fold, and for every observation the error of the fit that did not see it."""
    trials, held_out = [], np.empty(len(errors))
    for fold in problem.folds:
        trial = fit(problem, free, start, ~fold, _noise(errors[~fold]))
        held_out[fold] = trial.errors[fold]
        start, errors = trial.values, trial.errors  # only to get there faster
        trials.append(trial)
    return trials, held_out


def _noise(errors: Array) -> float:
    return max(checks.rmse(errors), LEAST_NOISE)


def _judged(run: Run, verdicts: list[Check]) -> Run:
    reason = "; ".join(checks.describe(check) for check in verdicts if not check.passed)
    return run.model_copy(update={"checks": verdicts, "adopted": not reason, "reason": reason or None})


def _window(signals: Signals, component: str, span: Span) -> Span | None:
    driven = driven_span(signals, component, span)
    return driven and signals.extent(signals.plant.components[component].modelled_sensors(), driven)


def _lack_of_data(signals: Signals, component: str, span: Span) -> str:
    needed, watching = drivers(signals.plant, component), signals.plant.components[component].modelled_sensors()
    if silent := [sensor for sensor in needed if not signals.extent([sensor], span)]:
        return f"there are no readings of {listed(silent)}, without which the model of {component!r} cannot run"
    return f"there are no readings of {listed(watching)} from a time that has {listed(needed)} too"
