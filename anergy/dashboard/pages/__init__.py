"""The pages of a plant, by their address. A page is offered only where it applies."""

from anergy.dashboard.pages import alarms, calibration, concept, ground, kpis, live, overview, sensors

FLEET = "/fleet"
PAGES = {
    "/": overview.PAGE,
    "/live": live.PAGE,
    "/kpis": kpis.PAGE,
    "/ground": ground.PAGE,
    "/calibration": calibration.PAGE,
    "/concept": concept.PAGE,
    "/sensors": sensors.PAGE,
    "/alarms": alarms.PAGE,
}
