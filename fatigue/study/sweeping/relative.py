"""Each life of a sweep over that of its base case. Most of their error is shared, and cancels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fatigue.case.loading import Case
from fatigue.life.calibrated import CONFIDENCE
from fatigue.life.crack_model import CrackModel
from fatigue.life.ratio import LifeErrors, ratio_half_width


@dataclass(frozen=True, slots=True)
class Comparable:
    """What is kept of a case until the base is known."""

    eta_cycles: float
    errors: LifeErrors
    load: int
    """Equal for cases with the same cycle and power."""

    @classmethod
    def of(cls, case: Case, model: CrackModel) -> "Comparable":
        profile = case.inputs.cycle.profile()
        return cls(model.lives.eta_cycles, model.errors, hash((*profile.time_s, *profile.ambient_C, case.inputs.power)))


class WithBase(Sequence[Case]):
    """The cases of a study, and then its base."""

    def __init__(self, cases: Sequence[Case], base: Case | None) -> None:
        self._cases, self._extra = cases, [base] if base else []

    def __len__(self) -> int:
        return len(self._cases) + len(self._extra)

    def __getitem__(self, index: Any) -> Any:
        return self._cases[index] if index < len(self._cases) else self._extra[index - len(self._cases)]


def add_relative_lives(entries: list[dict[str, Any]], lives: Mapping[int, Comparable]) -> dict[str, Any] | None:
    """Give each entry's life its `relative`, and return the sweep's `base`.

    `lives` are by index, and the base's comes after the entries'. Without it, the first case with a life stands in.
    """
    lived = {index: life for index, life in sorted(lives.items()) if math.isfinite(life.eta_cycles)}
    base = lived.get(len(entries)) or next(iter(lived.values()), None)
    number = None
    for index, entry in enumerate(entries):
        if entry["status"] != "ok":
            continue
        entry["life"]["darveaux"]["relative"] = None
        if base is None or index not in lived:
            continue
        life, ratio = lived[index], lived[index].eta_cycles / base.eta_cycles
        width = math.exp(min(ratio_half_width(base.errors, life.errors, math.log(ratio), life.load == base.load), 50))
        bounds = {"lower_ratio": ratio / width, "upper_ratio": ratio * width, "confidence": CONFIDENCE}
        entry["life"]["darveaux"]["relative"] = {"ratio": ratio} | bounds
        number = number or (entry["number"] if ratio == 1 and width < 1 + 1e-6 else None)
    return {"number": number, "eta_cycles": base.eta_cycles} if base else None
