"""What most commands import."""

import anergy.calibration.calibrate
import anergy.cli.output
import anergy.ingest.files
import anergy.kpi
import anergy.study.simulation
from anergy.plant.units import conversion

conversion("kW")
__all__ = ["anergy"]
