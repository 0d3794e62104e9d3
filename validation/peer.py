"""pandapipes needs an older pandas, and so gets an environment of its own under build/."""

import json
import subprocess
import sys
from typing import Any

from anergy.model.brine import Fluid
from anergy.model.network.circuit import Network
from validation.report import ROOT

ENVIRONMENT = ROOT / "build" / "pandapipes"


def ask_pandapipes(job: str, network: Network, fluid: Fluid, **task: Any) -> Any:
    if not ENVIRONMENT.exists():
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
        subprocess.run([ENVIRONMENT / "bin" / "pip", "install", "--quiet", "pandapipes==0.16.*", "numba"], check=True)
    task["routes"] = [
        vars(route) | {"pipe": None, "bore": route.pipe.bore, "roughness": route.pipe.material.roughness}
        for route in network.routes
    ]
    task["kelvin"] = fluid.temperature + 273.15
    task["fluid"] = {
        "density": fluid.density,
        "viscosity": fluid.viscosity * fluid.density,
        "heat_capacity": fluid.heat_capacity / fluid.density,
        "compressibility": 1,
        "der_compressibility": 0,
    }
    command = [ENVIRONMENT / "bin" / "python", "-P", ROOT / "validation" / "pandapipes_peer.py", job]
    return json.loads(
        subprocess.run(command, input=json.dumps(task), stdout=subprocess.PIPE, text=True, check=True).stdout
    )
