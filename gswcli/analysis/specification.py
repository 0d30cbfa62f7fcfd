"""An analysis with nothing left to default."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gswcli.analysis.options import AnalysisOptions
from gswcli.design.catalog import Design
from gswcli.files.table import fold
from gswcli.messages import InputError, quoted
from gswcli.options import comma_lists


@dataclass(frozen=True)
class Specification:
    """``variance`` is None in an unmatched design, and ``weight`` where there are no clusters.

    No ``outcome`` means every column that looks like one.
    """

    outcome: tuple[str, ...]
    contrast: tuple[str, ...]
    estimand: str
    variance: str | None
    weight: str | None
    alpha: float

    def record(self) -> dict[str, Any]:
        """The options that give this analysis again, whatever later defaults may be."""
        return AnalysisOptions.pick(vars(self)).given()


def specify(options: AnalysisOptions, design: Design, slots: int, clustered: bool) -> Specification:
    """Fill in the defaults, and refuse options that do not fit the study."""
    if options.variance and not design.matched:
        raise InputError(f"--variance does not apply to the design {design.name}. Drop it.")
    if options.weight and not clustered:
        raise InputError("--weight does not apply: this study does not randomize clusters.")
    if options.weight == "size" and options.variance == "stabilized":
        raise InputError("--weight size needs --variance centered.")
    variance = "stabilized" if slots == 2 and options.weight != "size" else "centered"
    return Specification(
        outcome=options.outcome or (),
        contrast=options.contrast or (),
        estimand=options.estimand or "ate",
        variance=options.variance or (variance if design.matched else None),
        weight=options.weight or ("equal" if clustered else None),
        alpha=options.alpha or 0.05,
    )


def contrasts(arms: Sequence[str], asked: Sequence[str] | None) -> list[tuple[int, int]]:
    """Each arm against the reference, then those asked for as ARM:ARM."""
    numbers = {fold(name): number for number, name in enumerate(arms)}
    found = [(arm, 0) for arm in range(1, len(arms))]
    for text in comma_lists(asked):
        first, _, second = (fold(part) for part in text.partition(":"))
        if first == second or not {first, second} <= numbers.keys():
            raise InputError(f"--contrast {text!r} must be ARM:ARM, with two of {quoted(arms)}.")
        found.append((numbers[first], numbers[second]))
    return list(dict.fromkeys(found))
