"""What a user can say to settle how a file is read."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from anergy.timeline import ALL_TIME, Span

DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class ImportOptions:
    span: Span = ALL_TIME
    zone: tzinfo | None = None
    date_format: str | None = None
    decimal: DecimalMark | None = None
    time_column: str | None = None
