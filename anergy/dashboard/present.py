"""Each sensor's latest value, worded with its age and with any doubt about it."""

from dataclasses import dataclass

from anergy.dashboard.parts import LIVE
from anergy.dashboard.view import View
from anergy.display.language import Language
from anergy.display.sheets import Cell
from anergy.plant.sensors import Sensor
from anergy.plant.units import alike, conversion
from anergy.signals.flags import Flag
from anergy.signals.latest import Latest, latest_values
from anergy.timeline import now

FLAGS = {
    Flag.RANGE: "out of range",
    Flag.STUCK: "stuck",
    Flag.SPIKE: "spike",
    Flag.JUMP: "jump",
    Flag.GLITCH: "faulty or not yet confirmed",
    Flag.EXCLUDED: "excluded",
}


@dataclass(frozen=True)
class Present:
    reading: Cell
    rate: Cell
    """With its unit. For what accrues, over the last hour."""
    age: Cell
    doubt: str


def rate_unit(sensor: Sensor) -> tuple[str, float]:
    """In which a signal is shown, and for what accrues the SI units in one of it."""
    if not sensor.accrues:
        return sensor.unit, sensor.conversion.scale
    if alike(sensor.unit, "kWh"):
        return "kW", conversion("kW").scale
    return f"{sensor.unit or '1'}/h", sensor.conversion.scale / 3600


def present_values(view: View) -> dict[str, Present]:
    latest = view.shared("latest", lambda: (latest_values(view.archive.signals(), at := now()), at), LIVE / 2)
    faulty = {name for one in view.archive.alarms.open() if one.kind in ("sensor", "drift") for name in one.subjects}
    return {
        name: _present(view.say, sensor, latest[0].get(name), latest[1], name in faulty)
        for name, sensor in view.plant.sensors.items()
    }


def _present(say: Language, sensor: Sensor, latest: Latest | None, at: int, has_alarm: bool) -> Present:
    if latest is None:
        return Present(Cell("–"), Cell("–"), Cell(""), say("no readings"))
    doubts = [FLAGS[latest.flag]] if latest.flag else []
    doubts += ["has an alarm"] * has_alarm + ["stale"] * latest.is_stale
    (unit, scale), rate = rate_unit(sensor), Cell("–")
    if latest.rate is not None:
        value = latest.rate / scale if sensor.accrues else latest.value
        rate = Cell(f"{say.number(value, 1 if sensor.is_temperature else None)} {unit}".strip(), value)
    age = Cell(say.length(max(at - latest.time, 0)), at - latest.time, "doubtful" if latest.is_stale else None)
    reading = Cell(say.digits(f"{latest.value:z,.4g}" if sensor.is_virtual else f"{latest.value:z,.10g}"), latest.value)
    return Present(reading, rate, age, ", ".join(map(say, doubts)))
