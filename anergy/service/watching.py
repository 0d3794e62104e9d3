"""Checks each kind of alarm at its own pace, and posts the letters in a thread that a slow receiver can hold up."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from anergy.alarms.post import Post
from anergy.alarms.rule import Situation
from anergy.alarms.watch import WATCHES, check
from anergy.archive import Archive
from anergy.kpi import catalogue
from anergy.kpi.targets import plans
from anergy.service.stopping import in_background
from anergy.timeline import SECOND, now

LOOK_SECONDS = 5.0
SETTLING_SECONDS = 60.0
"""After a start, for the readings that waited at the broker to come in."""


@contextmanager
def watching(archive: Archive) -> Iterator[None]:
    plans(archive.plant, catalogue(archive.plant))  # a mistaken target, like a receiver's URL, should stop the start
    post, started = Post(archive.plant), now()

    def watch(stop: threading.Event) -> None:
        settled = started + round(SETTLING_SECONDS * SECOND)
        due, seen, pause = dict.fromkeys(WATCHES, settled), -1, 0.0
        while not stop.wait(pause):
            if seen != (seen := archive.records.revision()):
                due |= {kind: 0 for kind, one in WATCHES.items() if one.reads_records}
            if kinds := [kind for kind in WATCHES if due[kind] <= now()]:
                due |= {kind: now() + WATCHES[kind].every for kind in kinds}
                check(Situation(archive.signals(), archive.records, now(), started), archive.alarms, kinds)
            pause = LOOK_SECONDS

    def deliver(stop: threading.Event) -> None:
        while not stop.wait(LOOK_SECONDS):
            post.deliver(archive.alarms, now())

    with in_background("the post", deliver), in_background("the watch", watch):
        yield
