"""KPI values for programs and for people."""

from collections.abc import Sequence
from datetime import tzinfo

from anergy.cli.output import print_table
from anergy.kpi import KpiValue
from anergy.kpi.wording import percent, shown
from anergy.timeline import to_datetime


def as_rows(values: Sequence[KpiValue], zone: tzinfo) -> list[dict[str, object]]:
    return [
        {
            "kpi": one.kpi.id,
            "scope": one.kpi.scope,
            "start": to_datetime(one.span.start, zone).isoformat(),
            "end": to_datetime(one.span.end, zone).isoformat(),
            "value": one.value,
            "unit": one.kpi.unit,
            "coverage": one.coverage,
            "estimated": one.estimated,
            "reason": one.reason,
        }
        for one in values
    ]


def print_with_coverage(values: Sequence[KpiValue], zone: tzinfo) -> None:
    print_table(
        ["From", "To", "Scope", "KPI", ">Value", "Unit", ">Coverage", "Note"],
        (
            [
                *(f"{to_datetime(at, zone):%Y-%m-%d %H:%M}" for at in (one.span.start, one.span.end)),
                one.kpi.scope,
                one.kpi.id,
                *shown(one),
                percent(one.coverage),
                one.reason or (f"{percent(one.estimated)} estimated" if one.estimated else ""),
            ]
            for one in values
        ),
    )
