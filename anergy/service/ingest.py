"""The live sources, each in its own thread, and the spool in front of InfluxDB."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from anergy.ingest.live import LONGEST_RETRY_SECONDS, Troubles
from anergy.ingest.sources import live_sources
from anergy.plant import Plant
from anergy.service.stopping import in_background
from anergy.store import Sink, Store, StoreError
from anergy.store.spool import Spool

IDLE_SECONDS = 0.2


@contextmanager
def ingesting(plant: Plant, store: Store) -> Iterator[None]:
    with ExitStack() as running:
        sink: Sink = store
        if plant.store.url is not None:
            sink = spool = running.enter_context(closing(Spool(plant.folder / "spool.sqlite")))
            running.enter_context(in_background("the spool", partial(_forward, spool, store)))
        sink.write({})  # a store that cannot be opened should stop the start, not the first reading
        for name, source in live_sources(plant, sink).items():
            running.enter_context(in_background(f"source {name!r}", source.run))
        yield


def _forward(spool: Spool, store: Store, stop: threading.Event) -> None:
    troubles, pause = Troubles("the spool"), IDLE_SECONDS
    while True:
        try:
            forwarded = spool.forward(store)
        except StoreError as error:
            troubles.report("forwarding", f"{error}; readings wait on disk")
            pause = min(2 * pause + IDLE_SECONDS, LONGEST_RETRY_SECONDS)
        else:
            troubles.resolve("forwarding")
            pause = 0 if forwarded else IDLE_SECONDS
        if stop.wait(pause):
            return
