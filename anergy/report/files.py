"""Reports on disk."""

from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from anergy.archive import Archive
from anergy.files import write_whole
from anergy.kpi import data_extent
from anergy.plant.settings import LanguageCode
from anergy.report.content import Period, Report, gather
from anergy.report.pdf import as_pdf
from anergy.report.workbook import as_workbook

FORMS: dict[str, Callable[[Report], bytes]] = {"pdf": as_pdf, "xlsx": as_workbook}


def write_report(archive: Archive, period: Period, language: LanguageCode, folder: Path) -> list[Path]:
    report = gather(archive, period, language)
    contents = {folder / f"{archive.id}-{period.key}.{form}": render(report) for form, render in FORMS.items()}
    for file, content in contents.items():
        write_whole(file, content)
    return list(contents)


def write_due_reports(archive: Archive, today: date) -> list[Path]:
    """Of last month, and in January of last year, unless they are there already or have no readings."""
    plant, last_month = archive.plant, today.replace(day=1) - timedelta(days=1)
    folder, written = plant.reports.folder or plant.folder / "reports", []
    for key in [f"{last_month:%Y-%m}", *[str(last_month.year)] * (today.month == 1)]:
        period = Period.parse(key, plant.zone)
        is_there = all((folder / f"{archive.id}-{key}.{form}").exists() for form in FORMS)
        if not is_there and data_extent(archive.signals(), period.span):
            written += write_report(archive, period, plant.reports.language, folder)
    return written
