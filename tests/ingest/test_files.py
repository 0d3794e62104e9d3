import gzip
import io
import zipfile
from datetime import UTC

import pandas as pd
import pytest

from anergy.errors import AnergyError
from anergy.ingest.files import ImportOptions, import_files
from anergy.timeline import HOUR, MINUTE, Span
from tests.plants import at

SENSORS = """
[sensors]
T = { unit = "degC" }
Q = { unit = "kWh", kind = "counter", column = "Wärme" }
P = { unit = "kW", kind = "mean" }
sun = { unit = "J/cm^2", kind = "amount", column = "FG_LBERG" }
"""
SIX = at("2025-01-13T05:00")


@pytest.fixture
def plant(site):
    return site(SENSORS)


@pytest.fixture
def load(plant, tmp_path):
    def load(*contents, **options):
        files = [tmp_path / f"file{number}.csv" for number in range(len(contents))]
        for file, content in zip(files, contents, strict=True):
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return import_files(plant.plant, plant.store, files, ImportOptions(**options))

    return load


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def column(name, stamps):
    return f"time,{name}\n" + "".join(f"{stamp},{number}\n" for number, stamp in enumerate(stamps))


PLAIN = "time,Wärme\n2025-01-13 06:00,1200.5\n2025-01-13 07:00,1201\n"


def short(value):
    """A test's id. Archives hold the time of their making, on which parallel workers would disagree."""
    return "bytes" if isinstance(value, bytes) else repr(value)[:40]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("cp1252"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-le"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        gzip.compress(PLAIN.encode()),
        zipped({"a/b.csv": PLAIN, "readme.txt": "Our logger", "__MACOSX/._b.csv": "\0"}),
        "Export Süd\r\n\r\nDatum;Uhrzeit; WÄRME \r\n;;kWh\r\n13.01.2025;06:00;1.200,5\r\n\r\n"
        "13.01.2025;07:00;1.201\r\nSumme;;9",
        '"#","Wärme","when"\n1,"1,200.5","1/13/25 6:00:00 AM"\n2,"1,201","1/13/25 7:00:00 AM"\n',
        "time;Wärme\n2025-01-13T05:00:00Z;1200,5\n2025-01-13T08:00:00.000+02:00;1 201\n2025-01-13T09:00Z;\\N\n",
        "Time (GMT-08:00),Wärme\n2025-01-12 21:00,1200.5\n2025-01-12 22:00,1.201e3\n",
        "Datum;Uhrzeit (UTC);Wärme\n13.01.25;05:00;1200,5\n13.01.25;06:00;1201\n",
        "timestamp,Wärme\n1736744400,1200.5\n1736748000,1201\n",
        "timestamp,Wärme\n1736744400000,1200.5\n1736748000000,1201\n",
        "time,Wärme\n2025-01-13 07:00,1201\ntime,Wärme\n2025-01-13 06:00,1200.5,\n",
    ],
    ids=short,
)
def test_dialects_give_the_same_readings(plant, load, content):
    load(content)
    readings = plant.store.read("Q")
    assert (readings.times.tolist(), readings.values.tolist()) == ([SIX, SIX + HOUR], [1200.5, 1201])


def test_a_dwd_archive_is_in_utc_and_marks_missing_values(plant, load):
    product = "STATIONS_ID;MESS_DATUM;QN;  FG_LBERG;MESS_DATUM_WOZ;eor\r\n"
    product += "  1;2025070111:24;1;  250.0;2025070112:00;eor\r\n  1;2025070112:24;1;-999;2025070113:00;eor\r\n\x1a"
    load(zipped({"Metadaten_Parameter.txt": "Parameter;Einheit\nFG_LBERG;J/cm2\n", "produkt_st_stunde.txt": product}))
    readings = plant.store.read("sun")
    assert (readings.times.tolist(), readings.values.tolist()) == ([at("2025-07-01T11:24")], [250])


@pytest.mark.parametrize("night", ["2025-03-30T01:00Z", "2025-10-26T01:00Z"])
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("sensor", ["T", "P"])
@pytest.mark.parametrize("offset_of", ["instant", "interval"])
@pytest.mark.parametrize("order", [1, -1])
def test_local_times_run_evenly_through_a_clock_change(plant, load, night, minutes, sensor, offset_of, order):
    instants = pd.date_range(pd.Timestamp(night) - pd.Timedelta(hours=3), periods=360 // minutes, freq=f"{minutes}min")
    back = pd.Timedelta(seconds=int(offset_of == "interval"))
    wall = (instants - back).tz_convert("Europe/Berlin").tz_localize(None) + back
    header, *rows = column(sensor, wall).splitlines(keepends=True)
    load(header + "".join(rows[::order]))
    readings = plant.store.read(sensor)
    assert readings.times.tolist() == [at(night) - 3 * HOUR + step * minutes * MINUTE for step in range(len(rows))]
    assert readings.values.tolist() == list(range(len(rows)))


def test_a_sorted_file_has_both_passes_of_the_repeated_hour_side_by_side(plant, load):
    load(column("T", [f"2025-10-26 {clock}" for clock in ("01:30", "02:00", "02:00", "02:30", "02:30", "03:00")]))
    assert plant.values("T") == [0, 1, 3, 2, 4, 5]


def test_a_repeated_hour_that_is_there_once_is_reported(load):
    (content,) = load(column("T", ["2025-10-26 01:30", "2025-10-26 02:30", "2025-10-26 03:30"]))
    assert "2025-10-26 02:30 is in the hour that the clocks repeat" in content.notes[0]


@pytest.mark.parametrize(
    ("stamps", "options", "last"),
    [
        (["03/04/2025 23:00", "03/05/2025 00:00"], {}, "2025-03-04T23:00"),
        (["04/03/2025 23:00", "05/03/2025 00:00"], {}, "2025-03-04T23:00"),
        (["01.01.2025", "01.02.2025"], {}, "2025-01-31T23:00"),
        (["31.01.2025 23:00", "31.01.2025 24:00"], {}, "2025-01-31T23:00"),
        (["1/13/2025 11:00 PM", "1/14/2025 12:00 AM"], {}, "2025-01-13T23:00"),
        (["03/04/2025 10:00"], {"date_format": "%d/%m/%Y %H:%M"}, "2025-04-03T08:00"),
        (["2025030410"], {"date_format": "%Y%m%d%H", "zone": UTC}, "2025-03-04T10:00"),
        (["01 Jul 2024 12:00 UTC"], {"date_format": "%d %b %Y %H:%M %Z"}, "2024-07-01T12:00"),
        (["2025-03-30 02:30"], {"zone": UTC}, "2025-03-30T02:30"),
        (["2025-03-30 02:30+01:00"], {"zone": UTC}, "2025-03-30T01:30"),
    ],
)
def test_dates_are_read_as_meant(plant, load, stamps, options, last):
    load(column("T", stamps), **options)
    assert plant.store.read("T").times[-1] == at(last)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (column("T", ["03/04/2025 10:00", "03/04/2025 11:00"]), "line 2.*'03/04/2025 10:00'.*--date-format"),
        (column("T", ["2025-02-28", "2025-02-30"]), "line 3.*not a day of the calendar"),
        (column("T", ["2025-02-28 10:00", "2025-02-28 25:00"]), "line 3.*not a time of day"),
        (column("T", ["2025-02-27", "", "2025-02-28"]), "line 3.*not a date, but the row has a value"),
        (column("T", ["2025-02-27", "2025-02"]), "line 3.*not a date"),
        (column("T", ["2025-03-30 02:30"]), "does not exist in Europe/Berlin.*--timezone"),
        (column("P", ["2025-03-30 02:00", "2025-03-30 03:00"]), "does not exist in Europe/Berlin"),
        (column("T", ["2025030410"]), "--date-format"),
        (column("T", ["25-03-04 10:00"]), "may start or end with its year"),
        (column("T", ["24/03/01", "24/03/02"]), "may start or end with its year"),
        (column("T", ["2025-01-01T00:00+99:00"]), "an offset from UTC that no zone has"),
        (column("T", ["2091-01-01"]), "more than a year ahead"),
        (column("T", ["4 March"]), "--date-format"),
        ("Datum;von;bis;T\n01.01.2025;00:00;00:15;1\n", "'von', 'bis'.*--time-column"),
        ("time,P,T\n2025-01-01,1,2\ntime,T,P\n2025-01-02,2,1\n", "line 3: a second header"),
        ("time;T\n2025-01-01;1.234\n", "'1.234' may have decimals.*--decimal"),
        ("time;T\n2025-01-01;1.5\n2025-01-02;2.5\n2025-01-03;1,5\n", "line 4.*decimal point"),
        ("time,T\n2025-01-01,1\n2025-01-02,warm\n", "line 3, column 'T': 'warm' is not a number"),
        ("time,T\n2025-01-01,1 °C\n2025-01-02,2 °C\n", "line 2, column 'T': '1 °C' is not a number"),
        ("time,T\n2025-01-01,1,5\n", "line 2: 3 cells"),
        ('time,T\n2025-01-01,"1\n' + "2025-01-02,2\n" * 30, "line 2: a quote is not closed"),
        ("time,T,t\n2025-01-01,1,2\n", "2 columns named 'T'"),
        ("from,to,T\n2025-01-01,2025-01-02,1\n", "--time-column"),
        ("time,Temp\n2025-01-01,1\n", "no column that a sensor names.*'Temp'"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (gzip.compress(PLAIN.encode())[:-9], "cannot be unpacked"),
        (zipped({"[Content_Types].xml": ""}), "is a workbook"),
    ],
    ids=short,
)
def test_a_bad_file_is_refused_with_its_place_and_nothing_is_stored(plant, load, content, message):
    with pytest.raises(AnergyError, match=f"file1.csv.*{message}"):
        load(PLAIN, content)
    assert plant.values("Q") == []


def test_options_and_other_columns_settle_what_is_ambiguous(plant, load):
    load("from;to;T\n2025-01-01;2025-01-02;1.234\n", decimal="comma", time_column="to")
    load("time;T;other\n2025-01-03;1.234;0.5\n")
    assert plant.values("T") == [1234, 1.234]
    assert plant.store.read("T").times[0] == at("2025-01-01T23:00")


def test_only_the_span_is_stored_and_repeating_an_import_changes_nothing(plant, load):
    for _ in range(2):
        load(PLAIN, span=Span(SIX, SIX + HOUR))
    assert plant.values("Q") == [1200.5]


def test_a_repeated_time_is_reported(plant, load):
    (content,) = load(column("T", ["2025-01-01", "2025-01-01"]))
    assert (plant.values("T"), content.notes) == ([1], ["T: rows that repeat a time, of which the last one counts: 1"])


@pytest.mark.parametrize("content", ["time,T\n", "time,T\n,°C\n2025-01-01,\n"])
def test_a_file_without_values_is_no_error(load, content):
    assert load(content)[0].notes == ["it holds no readings"]
