"""The log of every process: one line for an event, with its plant, and without secrets."""

import logging
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

LOGIN_IN_A_URL = re.compile(r"(?<=://)[^/\s]+@")
BREAKS = re.compile(r"\s*[\x00-\x1f\x7f-\x9f\u2028\u2029]\s*")
SHORTEST_SECRET = 4
"""To blank out a shorter one wherever it occurs would give it away."""

_plant = ContextVar("plant", default="")
_secrets: list[str] = []


def log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(OneLine())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("anergy").setLevel(logging.INFO)
    logging.captureWarnings(True)


@contextmanager
def about(plant: str) -> Iterator[None]:
    token = _plant.set(plant)
    try:
        yield
    finally:
        _plant.reset(token)


def keep_out(secret: str) -> str:
    """From now on, the log shows stars in its place."""
    if len(text := secret.strip()) >= SHORTEST_SECRET and text not in _secrets:
        _secrets.append(text)
    return secret


class OneLine(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        text = record.getMessage()
        if record.exc_info and (error := record.exc_info[1]):
            frames = reversed(traceback.extract_tb(error.__traceback__))
            places = " < ".join(f"{'/'.join(Path(one.filename).parts[-2:])}:{one.lineno}" for one in frames)
            text += f": {type(error).__name__}: {error} at {places}"
        for secret in sorted(_secrets, key=len, reverse=True):
            text = text.replace(secret, "***")
        plant, text = _plant.get(), BREAKS.sub(" ", LOGIN_IN_A_URL.sub("***@", text))
        return f"{self.formatTime(record)} {record.levelname} {f'[{plant}] ' if plant else ''}{text}"
