"""Draws each plant's usual pages ahead of their viewers, so that the first look of the morning is quick too."""

import threading
import time
from concurrent.futures import wait
from contextlib import suppress
from itertools import product

from flask import Flask

from anergy.archive import Archive
from anergy.dashboard.context import Context
from anergy.dashboard.memo import MOST_KEPT
from anergy.dashboard.pages import PAGES
from anergy.dashboard.parts import USUAL, start
from anergy.dashboard.view import MODELS, View
from anergy.display.language import LANGUAGES, Language
from anergy.errors import AnergyError
from anergy.timeline import HOUR, now

LOOK_SECONDS = 2.0
REST_FOR_WORK = 5
"""So that it never takes more than a sixth of a processor."""
MOST_PLANTS = MOST_KEPT // 150


def keep_warm(app: Flask, stop: threading.Event) -> None:
    """Every hour, and after each run or import. Of a larger fleet, the results would push one another out."""
    context: Context = app.extensions["anergy"]
    archives = list(context.archives.values()) if len(context.archives) <= MOST_PLANTS else []
    seen, pause = dict[str, tuple[int, int]](), LOOK_SECONDS
    while not stop.wait(pause):
        begun = time.monotonic()
        for archive in archives:
            with suppress(AnergyError):  # which its viewers are told
                if seen.get(archive.id) != (state := (now() // HOUR, archive.records.revision(*MODELS))):
                    seen[archive.id] = state
                    _draw_all(context, archive, stop)
        pause = max(LOOK_SECONDS, REST_FOR_WORK * (time.monotonic() - begun))


def _draw_all(context: Context, archive: Archive, stop: threading.Event) -> None:
    """Part by part, so that what a viewer asks for gets its turn in between."""
    roles = (True, False) if context.address.needs_login else (True,)
    for code, may_change, page in product(LANGUAGES, roles, PAGES.values()):
        view = View(archive, context.memo, Language(code, archive.plant.zone), may_change, None, page.period or "12m")
        for part in page.parts(view, {}) if page.applies(view.plant) else ():
            drawing = [start(view, part).future] if part.lasts >= USUAL else []
            while wait(drawing, 0.2).not_done and not stop.is_set():
                pass
            if stop.is_set():
                return
