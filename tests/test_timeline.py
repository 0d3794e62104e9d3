from zoneinfo import ZoneInfo

import numpy as np
import pytest

from anergy.errors import AnergyError
from anergy.timeline import HOUR, Span, parse_instant, period_edges
from tests.plants import at

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Berlin", "2025-03-30", 23),
        ("Europe/Berlin", "2025-10-26", 25),
        ("America/Santiago", "2025-09-07", 23),  # has no midnight
        ("America/Havana", "2025-11-02", 25),  # has two
    ],
)
def test_days_follow_the_clock_changes(zone, day, hours):
    noon = parse_instant(f"{day}T12:00", ZoneInfo(zone))
    assert np.diff(period_edges(Span(noon, noon + 1), "day", ZoneInfo(zone))).tolist() == [hours * HOUR]


def test_months_start_at_local_midnight_and_a_span_excludes_its_end():
    edges = period_edges(Span(at("2025-02-10"), at("2025-03-31T22:00")), "month", BERLIN)
    assert edges.tolist() == [at("2025-01-31T23:00"), at("2025-02-28T23:00"), at("2025-03-31T22:00")]


def test_hours_are_those_of_the_local_clock():
    edges = period_edges(Span(at("2025-01-01T00:10"), at("2025-01-01T01:30")), "1h", ZoneInfo("Asia/Kolkata"))
    assert edges.tolist() == [at("2024-12-31T23:30"), at("2025-01-01T00:30"), at("2025-01-01T01:30")]


def test_half_days_keep_to_the_clock_across_its_change():
    edges = period_edges(Span(at("2025-03-29T12:00"), at("2025-03-30T12:00")), "12h", BERLIN)
    assert edges.tolist() == [at(f"2025-03-{time}") for time in ("29T11:00", "29T23:00", "30T10:00", "30T22:00")]


@pytest.mark.parametrize("every", ["7h", "0min", "week", "24h", ""])
def test_a_period_must_divide_the_calendar(every):
    with pytest.raises(AnergyError, match="is not a period"):
        period_edges(Span(0, HOUR), every, BERLIN)


@pytest.mark.parametrize(
    ("text", "utc"),
    [("2025", "2024-12-31T23:00"), ("2025-07", "2025-06-30T22:00"), ("2025-07-01T06:00+00:00", "2025-07-01T06:00")],
)
def test_times_without_an_offset_are_local(text, utc):
    assert parse_instant(text, BERLIN) == at(utc)
