"""Which cases are real states of the truss, and the one note about those that are not."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from xltruss.diagnostics import Log, listing
from xltruss.model.cells import Label
from xltruss.model.truss import Model

Result = TypeVar("Result")


class CaseRemarks:
    """Warnings about single cases. Where cases do not add up, one that acts only in combinations, such as wind without
    weight, is no real state of the truss. So all that is odd about those goes into one note."""

    def __init__(self, model: Model, log: Log) -> None:
        self.model, self.log, self._oddities = model, log, list[str]()
        is_nonlinear = model.settings.is_large_displacement or model.senses.any()
        is_part = model.combinations.factors.any(axis=1) & is_nonlinear
        self._parts = {str(model.case_names[number]) for number in np.flatnonzero(is_part)}
        self._parts.discard(model.settings.text("Modes in") or "")

    def names(self, numbers: Iterable[int]) -> str:
        return listing([self.model.case_names[number] for number in numbers])

    def is_real(self, case: Label) -> bool:
        return str(case) not in self._parts

    def real_cases(self, cases: Sequence[Label], oddity: str) -> list[Label]:
        """Those that are real states. The others are put in the {} of `oddity`, and kept for the note."""
        if parts := [case for case in cases if not self.is_real(case)]:
            self._oddities.append(oddity.format(listing(parts)))
        return list(filter(self.is_real, cases))

    def real(self, found: Mapping[int, Result | None], oddity: str) -> dict[int, Result]:
        """The same, for what was found in each case by its number."""
        names, kept = self.model.case_names, {number: value for number, value in found.items() if value is not None}
        real = self.real_cases([names[number] for number in kept], oddity)
        return {number: value for number, value in kept.items() if names[number] in real}

    def note(self) -> None:
        if self._oddities:
            self.log.note(
                None,
                "use the results of the combinations, since their cases do not act alone. Each case was also solved "
                f"alone, and then {'; '.join(self._oddities)}",
            )
