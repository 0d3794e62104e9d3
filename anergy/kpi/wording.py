"""KPI values as people read them, the same in the terminal and on the board."""

from anergy.kpi.evaluation import KpiValue


def shown(result: KpiValue) -> tuple[str, str]:
    """The number and its unit."""
    value, kpi = result.value, result.kpi
    if value is None:
        return "–", ""
    if kpi.is_share:
        return f"{100 * value:.1f}", "%"
    if not kpi.unit:
        return f"{value:.2f}", ""
    return f"{value:,.{0 if abs(value) >= 100 else 1}f}", kpi.unit


def percent(share: float) -> str:
    """Does not round to all or nothing, beyond the seconds by which live meters end apart."""
    if 0 < share < 0.01:
        return "< 1 %"
    return "> 99 %" if 0.99 < share < 0.9999 else f"{100 * share:.0f} %"
