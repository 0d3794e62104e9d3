"""A forecast as people read it."""

from collections.abc import Iterator

from anergy.calibration.wording import Listing
from anergy.forecast.outlook import Band, Forecast, Headroom, Period, Risk

LIMITS = {"brine_limit": "the brine reaches its limit", "ice_closing": "the ice closes"}


def summary(forecast: Forecast) -> Iterator[str]:
    for season in forecast.seasons:
        yield f"From {season.start} to {season.end}, with 90 % bands:"
        yield f"The coldest supply is {_band(season.coldest_supply, 1)} °C, and the JAZ {_band(season.jaz, 2)}."
        yield from risks(season, forecast.members)
    yield headroom(forecast)


def risks(season: Period, members: int) -> Iterator[str]:
    yield f"The brine passes its limit {_risk(season.brine_limit, members)}."
    yield f"The ice closes {_risk(season.ice_closing, members)}."


def headroom(forecast: Forecast) -> str:
    return f"In a winter as cold as one in twenty, {_headroom(forecast.headroom)}."


def months(forecast: Forecast) -> Listing:
    rows = [
        [
            f"{month.start:%Y-%m}",
            _band(month.coldest_supply, 1),
            _band(month.ice_radius, 0, 100),
            _band(month.jaz, 2),
            *(f"{100 * risk.probability:.0f}" for risk in (month.brine_limit, month.ice_closing)),
        ]
        for month in forecast.months
    ]
    header = ["Month", ">Coldest supply (°C)", ">Ice radius (cm)", ">JAZ", ">Below the limit (%)", ">Ice closed (%)"]
    return Listing("By month", header, rows)


def _band(band: Band | None, digits: int, scale: float = 1) -> str:
    if band is None:
        return "–"
    median, low, high = (f"{scale * one:z.{digits}f}" for one in (band.median, band.low, band.high))
    return f"{median} ({low} to {high})"


def _risk(risk: Risk, members: int) -> str:
    if risk.earliest is None:
        return f"in none of {members} runs"
    return f"with a probability of {100 * risk.probability:.0f} %, on {risk.earliest} at the earliest"


def _headroom(headroom: Headroom) -> str:
    share = f"{100 * abs(headroom.share):.0f} %"
    if headroom.limited_by is None:
        return f"the field can carry at least {share} more demand"
    if not headroom.is_reached:
        return f"{LIMITS[headroom.limited_by]} even with {share} less demand"
    if headroom.share < 0:
        return f"{LIMITS[headroom.limited_by]} unless the demand is {share} less"
    return f"the field can carry {share} more demand before {LIMITS[headroom.limited_by]}"
