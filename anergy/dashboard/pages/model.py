"""Measured against modelled, and the latest run of each calibration."""

import dash_mantine_components as dmc
import numpy as np

from anergy.calibration.prediction import modelled_sensors, observe, predict
from anergy.calibration.runs import runs_in_force, runs_of
from anergy.calibration.wording import listings, verdict
from anergy.dashboard import charts
from anergy.dashboard.view import View
from anergy.dashboard.widgets import Widget, card, choices, notice, period_choice, remark, table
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
    if chosen not in sensors:  # the component that is listed last builds on the others, and says the most
        chosen = view.plant.components[list(sensors.values())[-1]].modelled_sensors()[0]
    period = view.period(data, default="1y")
    return [
        period_choice(view, data, period),
        choices((name, view.link(sensor=name), name == chosen) for name in sensors),
        card(f"{chosen} ({sensors[chosen]})", *_comparison(view, chosen, sensors[chosen], period.span)),
        *runs,
    ]


def _comparison(view: View, sensor: str, component: str, span: Span) -> list[Widget]:
    zone, runs = view.plant.zone, runs_in_force(view.plant, view.records)
    calibrated = [run for run in runs if component in run.designs]
    edges = period_edges(span, "1h", zone)
    measured = observe(view.signals, sensor, span).on(edges).mean
    models = {"Plant file": (predict(view.signals, [], [sensor], span), charts.GREY)}
    if runs:
        models["Calibrated"] = (predict(view.signals, runs, [sensor], span), charts.ORANGE)
    curves = [charts.series_line("Measured", edges, measured, zone, charts.BLUE)]
    residuals, figures = [], []
    for name, (signals, color) in models.items():
        series = signals[sensor].on(edges)
        modelled = np.where(series.estimated > 0, np.nan, series.mean)
        curves.append(charts.series_line(name, edges, modelled, zone, color))
        if np.isfinite(errors := modelled - measured).any():
            residuals.append(charts.series_line(name, edges, errors, zone, color) | {"showlegend": False})
            figures.append(f"{name}: RMSE {np.sqrt(np.nanmean(errors**2)):.2f} K, bias {np.nanmean(errors):+z.2f} K.")
    basis = (
        f"The parameters in force are from {view.moment(to_instant(calibrated[-1].time))}."
        if calibrated
        else f"No calibration of {component} is in force."
    )
    if not figures:
        missing = "There is no hour in this period in which the model's inputs and this sensor are both known."
        return [charts.chart(curves, "°C", view.link(), 320), remark(f"{missing} {basis}")]
    return [
        charts.chart(curves, "°C", view.link(), 320),
        charts.chart(residuals, "Model − measured, K", view.link(), 190),
        remark(f"Hourly means. {' '.join(figures)} {basis}"),
    ]


def _latest_run(view: View, name: str) -> list[Widget]:
    run = next(runs_of(view.records, name), None)
    if run is None:
        return [notice(f"Calibration {name!r} has no result yet", "It runs when the service starts, and every night.")]
    cards = [card(listing.title, table(listing.header, listing.rows)) for listing in listings(run)]
    return [
        notice(f"Latest run, {view.moment(to_instant(run.time))}", verdict(run), "teal" if run.adopted else "orange"),
        dmc.SimpleGrid(cards, cols={"base": 1, "md": 2}),
    ]
