"""Measured against modelled, and the latest run of each calibration."""

import dash_mantine_components as dmc
import numpy as np

from anergy.calibration.prediction import modelled_sensors, observe, predict
from anergy.calibration.register import Register
from anergy.calibration.wording import listings, verdict, warnings
from anergy.dashboard import charts
from anergy.dashboard.view import View
from anergy.dashboard.widgets import Widget, card, choices, notice, period_choice, remark, table
from anergy.plant.units import alike, conversion
from anergy.timeline import Span, period_edges, to_instant


def render(view: View) -> list[Widget]:
    sensors = modelled_sensors(view.plant)
    if not sensors:
        return [notice("No model", "Add a ground with probes, or a collector, to the plant file.")]
    runs = [widget for name in view.plant.calibrations for widget in _latest_run(view, name)]
    data = Span.around(*map(view.store.extent, sensors))
    if data is None:
        return [notice("No readings yet", "The model is shown once the sensors that it predicts have readings."), *runs]
    chosen = view.query.get("sensor", "")
    if chosen not in sensors:  # a collector builds on the ground, and says the most
        chosen = min(sensors, key=lambda sensor: view.plant.components[sensors[sensor]].type != "collector")
    period = view.period(data, default="1y")
    return [
        period_choice(view, data, period),
        choices((name, view.link(sensor=name), name == chosen) for name in sensors),
        card(f"{chosen} ({sensors[chosen]})", *_comparison(view, chosen, sensors[chosen], period.span)),
        *runs,
    ]


def _comparison(view: View, sensor: str, component: str, span: Span) -> list[Widget]:
    zone, runs = view.plant.zone, Register(view.plant, view.records).in_force()
    calibrated = [run for run in runs if component in run.designs]
    described = view.plant.sensors[sensor]
    every, unit = ("1h", "°C") if described.is_temperature else ("day", "kPa" if alike(described.unit, "kPa") else "kW")
    edges, scale, difference = period_edges(span, every, zone), conversion(unit).scale, unit.replace("°C", "K")
    observed = observe(view.signals, sensor, span)
    measured = observed.on(edges).mean / scale
    models = {"Plant file": (predict(view.signals, [], [sensor], span), charts.GREY)}
    if runs:
        models["Calibrated"] = (predict(view.signals, runs, [sensor], span), charts.ORANGE)
    curves = [charts.series_line("Measured", edges, measured, zone, charts.BLUE)]
    residuals, figures = [], []
    for name, (signals, color) in models.items():
        series = signals[sensor].on(edges, None if described.is_temperature else observed.cover)
        modelled = np.where(series.estimated > 0, np.nan, series.mean / scale)
        curves.append(charts.series_line(name, edges, modelled, zone, color))
        if np.isfinite(errors := modelled - measured).any():
            residuals.append(charts.series_line(name, edges, errors, zone, color) | {"showlegend": False})
            error, bias = np.sqrt(np.nanmean(errors**2)), np.nanmean(errors)
            figures.append(f"{name}: RMSE {error:.2f} {difference}, bias {bias:+z.2f} {difference}.")
    basis = (
        f"The parameters in force are from {view.moment(to_instant(calibrated[-1].time))}."
        if calibrated
        else f"No calibration of {component} is in force."
    )
    if not figures:
        missing = "There is no hour in this period in which the model's inputs and this sensor are both known."
        return [charts.chart(curves, unit, view.link(), 320), remark(f"{missing} {basis}")]
    return [
        charts.chart(curves, unit, view.link(), 320),
        charts.chart(residuals, f"Model − measured, {difference}", view.link(), 190),
        remark(f"{'Hourly' if described.is_temperature else 'Daily'} means. {' '.join(figures)} {basis}"),
    ]


def _latest_run(view: View, name: str) -> list[Widget]:
    run = next(Register(view.plant, view.records).of(name, 1), None)
    if run is None:
        return [notice(f"Calibration {name!r} has no result yet", "It runs when the service starts, and every night.")]
    cards = [card(listing.title, table(listing.header, listing.rows)) for listing in listings(run)]
    return [
        notice(f"Latest run, {view.moment(to_instant(run.time))}", verdict(run), "teal" if run.adopted else "orange"),
        *(notice(title, text, "orange") for title, text in (one.split(": ", 1) for one in warnings(run))),
        dmc.SimpleGrid(cards, cols={"base": 1, "md": 2}),
    ]
