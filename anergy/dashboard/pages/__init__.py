"""The pages of a plant, by their address. A page is offered only where it applies."""

from anergy.dashboard.pages import (
    alarms,
    boreholes,
    calibration,
    concept,
    ground,
    kpis,
    live,
    machines,
    overview,
    sensors,
    stores,
    what_if,
)

FLEET = "/fleet"
PAGES = {
    "/": overview.PAGE,
    "/live": live.PAGE,
    "/kpis": kpis.PAGE,
    "/ground": ground.PAGE,
    "/boreholes": boreholes.PAGE,
    "/stores": stores.PAGE,
    "/machines": machines.PAGE,
    "/calibration": calibration.PAGE,
    "/whatif": what_if.PAGE,
    "/concept": concept.PAGE,
    "/sensors": sensors.PAGE,
    "/alarms": alarms.PAGE,
}
