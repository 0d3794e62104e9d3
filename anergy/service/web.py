"""Serves the board on loopback."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from waitress import create_server, wasyncore

from anergy.dashboard.app import create_app
from anergy.errors import AnergyError
from anergy.plant import Plant
from anergy.service.stopping import in_background
from anergy.store import Store, open_records

log = logging.getLogger(__name__)

HOST = "127.0.0.1"


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise AnergyError(f"cannot listen on port {port}: {error.strerror}; choose another with --port") from None


@contextmanager
def serving_board(plant: Plant, store: Store, port: int) -> Iterator[None]:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page's many small files always queue briefly
    channels: dict[int, Any] = {}

    def answer(stop: threading.Event) -> None:
        while not stop.is_set():
            wasyncore.loop(timeout=0.2, map=channels, use_poll=True, count=1)

    with closing(open_records(plant)) as records:
        server = create_server(create_app(plant, store, records).server, map=channels, sockets=[listen(port)])
        try:
            with in_background("the web server", answer):
                log.info("the board is at http://%s:%d", HOST, port)
                yield
        finally:
            server.task_dispatcher.shutdown()
            wasyncore.close_all(channels)
