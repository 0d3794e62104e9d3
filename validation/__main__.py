"""Regenerates the tables of docs/validation.md: `python -m validation DATA [TABLE...]`."""

import sys
from pathlib import Path

from validation import hamburg, meters
from validation.report import publish

TABLES = {"hamburg": hamburg.table, "meters": meters.table}

if len(sys.argv) < 2:
    raise SystemExit(f"usage: python -m validation DATA [{' | '.join(TABLES)}]...")
for name in sys.argv[2:] or TABLES:
    publish("validation.md", name, TABLES[name](Path(sys.argv[1])))
