"""Runs `anergy` in a process of its own. That is forked from one which has the libraries loaded, to save seconds."""

import multiprocessing
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["tests.preloaded"])


def anergy(*arguments, given=None):
    line = ["anergy", *map(str, arguments)]
    with TemporaryDirectory() as folder:
        streams = [Path(folder) / name for name in ("in", "out", "err")]
        streams[0].write_text(given or "")
        (child := FORKS.Process(target=_main, args=(line, dict(os.environ), Path.cwd(), streams))).start()
        child.join(300)
        child.kill()
        return subprocess.CompletedProcess(line, child.exitcode, streams[1].read_text(), streams[2].read_text())


def _main(line, environment, folder, streams):
    from anergy.cli import main

    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    for number, file in enumerate(streams):
        os.dup2(os.open(file, os.O_RDWR | os.O_CREAT), number)
    sys.argv, sys.stdin = line, os.fdopen(0)
    main()
