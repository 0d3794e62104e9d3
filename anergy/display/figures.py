"""A KPI's value in a language, rounded as in the terminal."""

import math
from dataclasses import dataclass

from anergy.display.language import Language
from anergy.display.sheets import Cell, Tone
from anergy.kpi import PLANT, Kpi, KpiValue, wording
from anergy.kpi.courses import is_whole

TONES: dict[str | None, Tone] = {"met": "good", "missed": "bad", "too close to call": "doubtful"}
OF_BALANCES = {"met": "closed", "missed": "open"}


@dataclass(frozen=True)
class Figure:
    result: KpiValue
    say: Language

    @property
    def title(self) -> str:
        return self.say(self.result.kpi.title)

    @property
    def scope(self) -> str:
        return scope_name(self.result.kpi.scope, self.say)

    @property
    def value(self) -> Cell:
        tone: Tone | None = None if self.is_whole or self.result.value is None else "doubtful"
        return Cell(self.say.digits(wording.shown(self.result)[0]), self._scaled(self.result.value), tone=tone)

    @property
    def uncertainty(self) -> Cell:
        return Cell(self.say.digits(wording.uncertainty(self.result)), self._scaled(self.result.uncertainty))

    @property
    def unit(self) -> str:
        return wording.unit_of(self.result.kpi)

    @property
    def with_unit(self) -> str:
        return f"{self.value.text} {self.unit}".strip() if self.result.value is not None else "–"

    @property
    def coverage(self) -> Cell:
        return Cell(wording.percent(self.result.coverage), 100 * self.result.coverage)

    @property
    def basis(self) -> str:
        """How much of the period it rests on, without the notes."""
        estimated = [self.say(f"{wording.percent(self.result.estimated)} estimated")] * bool(self.result.estimated)
        return " · ".join([self.say("Coverage {share}", share=self.coverage.text), *estimated])

    @property
    def is_whole(self) -> bool:
        return self.result.value is not None and is_whole(self.result.coverage, self.result.estimated)

    @property
    def target(self) -> str:
        target, kpi = self.result.target, self.result.kpi
        if target is None or kpi.allowance is not None:
            return ""
        bounds = ((sign, one) for sign, one in (("≥", target.low), ("≤", target.high)) if math.isfinite(one))
        return "  ".join(f"{sign} {self.say.digits(wording.number(kpi, one))}" for sign, one in bounds)

    @property
    def status(self) -> Cell:
        if (status := self.result.status) is None:
            return Cell("")
        word = OF_BALANCES.get(status, status) if self.result.kpi.allowance is not None else status
        return Cell(self.say(word), tone=TONES.get(status))

    @property
    def remarks(self) -> str:
        return self.say(wording.remarks(self.result))

    def _scaled(self, value: float | None) -> float | None:
        return value if value is None or not self.result.kpi.is_share else 100 * value


def scope_name(scope: str, say: Language) -> str:
    return say("Whole plant") if scope == PLANT else scope


def axis_unit(kpi: Kpi, say: Language) -> str:
    """An axis always has one."""
    return wording.unit_of(kpi) or (say("Count") if kpi.unit else "kWh / kWh")
