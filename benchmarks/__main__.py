"""Regenerates the tables of docs/performance.md: `python -m benchmarks DATA [TABLE...]`."""

import sys
from pathlib import Path

from benchmarks import board, files, fleet, kpis, main_job, mqtt, nightly, peers, plants, simulation, studies
from validation.report import publish

TABLES = {
    "main-job": main_job.table,
    "simulation": simulation.table,
    "plants": plants.table,
    "studies": studies.table,
    "peers": peers.table,
    "nightly": nightly.table,
    "kpis": kpis.table,
    "board": board.table,
    "fleet": fleet.table,
    "mqtt": mqtt.table,
    "files": files.table,
}

if len(sys.argv) < 2:
    raise SystemExit(f"usage: python -m benchmarks DATA [{' | '.join(TABLES)}]...")
for name in sys.argv[2:] or TABLES:
    publish("performance.md", name, TABLES[name](Path(sys.argv[1])))
