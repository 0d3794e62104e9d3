"""Runs the installed command on a scratch copy of a plant file, as a user would."""

import io
import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from validation.report import ROOT

ANERGY = Path(sys.executable).with_name("anergy")


@dataclass(frozen=True)
class Workbench:
    file: Path

    def run(self, command: str, *arguments: object) -> str:
        line = [str(word) for word in (ANERGY, command, self.file, *arguments)]
        done = subprocess.run(line, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(done.stderr)
        return done.stdout

    def table(self, command: str, *arguments: object) -> pd.DataFrame:
        return pd.read_csv(io.StringIO(self.run(command, *arguments)), index_col="time")

    def json(self, command: str, *arguments: object) -> Any:
        return json.loads(self.run(command, *arguments, "--json"))


@contextmanager
def workbench(example: str) -> Iterator[Workbench]:
    with TemporaryDirectory() as folder:
        yield Workbench(Path(shutil.copy(ROOT / "examples" / example, folder)))
