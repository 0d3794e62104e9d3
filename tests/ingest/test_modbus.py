import pytest

from anergy.ingest.registers import decode
from anergy.ingest.sources import live_sources
from anergy.plant.sources import ModbusSensor
from anergy.service.stopping import in_background
from tests.servers import eventually, free_port, modbus_device


@pytest.mark.parametrize(
    ("keys", "registers", "expected"),
    [
        ({"format": "int16", "scale": 0.1}, [0xFFF6], -1.0),
        ({"format": "uint16", "scale": 0.1}, [3], 0.3),
        ({"format": "int16", "scale": 0.1, "missing": [-32768]}, [0x8000], None),
        ({"format": "int16", "scale": 0.1, "missing": [0x8000]}, [0x8000], None),
        ({"format": "uint32"}, [0x0001, 0x3039], 77_881),
        ({"format": "uint32", "word_order": "little"}, [0x3039, 0x0001], 77_881),
        ({"format": "int64"}, [0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE], -2),
        ({"format": "uint64", "missing": [2**64 - 1]}, [0xFFFF] * 4, None),
        ({"format": "float32"}, [0x4366, 0x199A], 230.1),
        ({"format": "float32", "missing": [230.1]}, [0x4366, 0x199A], None),
        ({"format": "float32"}, [0x7FC0, 0], None),
        ({"format": "float64", "word_order": "little"}, [0, 0, 0, 0x4029], 12.5),
    ],
)
def test_registers_decode(keys, registers, expected):
    assert decode(ModbusSensor(unit="K", table="input", address=0, **keys), registers) == expected


def test_polling_outlasts_an_outage_and_a_refused_register(site, caplog):
    port, common = free_port(), 'unit = "K", source = "meter", format = "int16"'
    plant = site(f"""
        [sources]
        meter = {{ type = "modbus", host = "127.0.0.1", port = {port}, every = "50 ms" }}
        [sensors]
        held = {{ {common}, table = "holding", address = 0 }}
        from_the_manual = {{ {common}, table = "holding", address = 40001 }}
        put_in = {{ {common}, table = "input", address = 0 }}
        """)
    with in_background("test", live_sources(plant.plant, plant.store)["meter"].run):
        eventually(lambda: "cannot connect" in caplog.text)
        for value in (1, 2):
            with modbus_device(port, holding={0: value}, inputs={0: 10 * value}):
                eventually(lambda value=value: plant.values("put_in").count(10 * value) > 2)
    assert (set(plant.values("held")), set(plant.values("put_in"))) == ({1, 2}, {10, 20})
    assert plant.values("from_the_manual") == []
    assert caplog.text.count('try table = "holding" and address = 0') == 1
