"""Long work runs in a process of its own, so that it neither slows nor endangers ingest and the board."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from anergy.errors import AnergyError
from anergy.plant import Plant, load_plant
from anergy.service.logs import log_to_stderr

NICENESS = 10


def run_apart(module: str, plant: Plant, stop: threading.Event) -> int | None:
    """The status that the module ended with, or None if it was stopped."""
    command = [sys.executable, "-P", "-m", module, str(plant.file)]
    # In a group of its own, it does not get the terminal's Ctrl-C, but is ended from here. In a session of its own,
    # Linux would give it as much of the processors as the whole service, however nice it is.
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0) as job:
        while job.poll() is None:
            if stop.wait(0.2):
                job.terminate()
                return None
    return job.returncode


def as_process(work: Callable[[Plant], None]) -> None:
    """The other side of `run_apart`."""
    log_to_stderr()
    os.nice(NICENESS)
    try:
        work(load_plant(Path(sys.argv[1])))
    except AnergyError as error:
        logging.getLogger(__name__).error("%s", error)
        sys.exit(1)
