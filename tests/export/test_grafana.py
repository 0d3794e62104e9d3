import pytest

from anergy.calibration.calibrate import calibrate
from anergy.calibration.prediction import predict
from anergy.export.grafana import publish
from anergy.operation.operator import Operator
from anergy.store.influx_server import InfluxServer
from anergy.timeline import Span
from tests.boards import PUMP, steady
from tests.calibration.field import PLANT, readings
from tests.plants import at


def asked(plant, query, **names):
    server = InfluxServer(plant.plant.store.url, plant.plant.store.database, plant.plant.store)
    return [row for series in server.query(query, names) for row in series["values"]]


def test_kpis_reach_influxdb_and_a_voided_one_leaves_it(site, running_influxd):
    store = f'[store]\nurl = "{running_influxd.url}"\ndatabase = "kpis"\n'
    plant = steady(site(store + PUMP.replace("hp =", '"hp 1,a=b" =')), days=3)
    query = "SELECT value, coverage FROM kpis WHERE scope = $scope AND kpi = 'spf_h1' AND period = 'day'"
    publish(plant.archive)
    assert asked(plant, query, scope="hp 1,a=b")[1] == [at("2025-01-01T23:00"), 4, 1]
    Operator(plant.archive, "otto").exclude("Q", Span(at("2025-01-01T23:00"), at("2025-01-02T23:00")), "air")
    publish(plant.archive)
    assert [row[1] for row in asked(plant, query, scope="hp 1,a=b")] == [4, None, 4, 4]


def test_modelled_series_reach_influxdb_once_calibrated(site, running_influxd):
    store = f'[store]\nurl = "{running_influxd.url}"\ndatabase = "modelled"\n'
    plant = site(store + PLANT + 'fit = ["ground.conductivity"]\n').hourly(**readings())
    probe, query = (
        next(iter(plant.plant.components["ground"].probes)),
        "SELECT value FROM modelled WHERE sensor = $sensor",
    )
    publish(plant.archive)
    assert asked(plant, query, sensor=probe) == []
    run = calibrate(plant.signals, plant.register, "soil")
    publish(plant.archive)
    signal = predict(plant.signals, [run], [probe])[probe]
    assert asked(plant, query, sensor=probe)[-1] == [signal.starts[-1], pytest.approx(signal.first[-1], abs=1e-6)]
