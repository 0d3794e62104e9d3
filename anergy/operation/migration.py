"""Moves a plant's readings between the embedded store and InfluxDB. The source stays as it is."""

from contextlib import closing

from anergy.errors import AnergyError
from anergy.plant import Plant
from anergy.store import open_store
from anergy.store.embedded import EmbeddedStore
from anergy.store.transfer import Copied, Progress, transfer, transfer_with_spool


def migrate(plant: Plant, *, into_influxdb: bool, on_progress: Progress = lambda _: None) -> list[Copied]:
    if plant.store.url is None:
        raise AnergyError(f"{plant.file}: [store] has no url, so there is no InfluxDB to copy into or out of")
    plant.folder.mkdir(parents=True, exist_ok=True)
    with closing(open_store(plant)) as influx, closing(EmbeddedStore(plant.folder / "readings.sqlite")) as embedded:
        if into_influxdb:
            return transfer(embedded, influx, on_progress)
        return transfer_with_spool(influx, plant.folder / "spool.sqlite", embedded, on_progress)
