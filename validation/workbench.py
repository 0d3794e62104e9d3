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

    def adopted(self, *arguments: object) -> dict[str, Any]:
        """Calibrates, and gives the parameters."""
        (run,) = self.json("calibrate", *arguments)
        if not run["adopted"]:
            raise SystemExit(run["reason"])
        return run["parameters"]

    def change(self, replacements: dict[str, str]) -> None:
        text = self.file.read_text(encoding="utf-8")
        for old, new in replacements.items():
            if old not in text:
                raise SystemExit(f"{self.file.name} has no {old!r}")
            text = text.replace(old, new)
        self.file.write_text(text, encoding="utf-8")

    def feed(self, readings: pd.DataFrame) -> None:
        readings.to_csv(file := self.file.with_name("readings.csv"), index=False)
        self.run("import", file)


@contextmanager
def workbench(example: str) -> Iterator[Workbench]:
    with TemporaryDirectory() as folder:
        yield Workbench(Path(shutil.copy(ROOT / "examples" / example, folder)))
