"""What must be said plainly about a set of results."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gswcli.analysis.effects import Effect
from gswcli.core.arrays import Floats
from gswcli.design.advice import small_bank
from gswcli.design.bank import Bank, design_of, shares
from gswcli.design.catalog import Inference
from gswcli.messages import Note, quoted, warning

FEW_UNITS = 60
"""Below this many units in an arm, coverage can fall under 94%; see docs/evidence.md."""


def cautions(bank: Bank, rows: Sequence[Effect], tails: dict[str, float]) -> Iterator[Note]:
    """``tails`` is each outcome's ``effective_count``."""
    design, first, two_arms = design_of(bank), rows[0], len(bank.arms) == 2
    exact = "the randomization interval" if two_arms else "the randomization p-value"

    def about(test: Callable[[Effect], object], text: str) -> Iterator[Note]:
        if names := list(dict.fromkeys(row.outcome for row in rows if test(row))):
            yield warning(text.replace("OUTCOMES", quoted(names, 5)))

    def smaller_arm(row: Effect) -> float:
        slots = [shares(bank)[bank.arms.index(name)] for name in (row.arm, row.reference)]
        return row.n_used * min(slots) / sum(slots)

    if design.matched and design.structure:
        yield from small_bank(shares(bank), len(bank.draws), corrected=True)
    if two_arms and len(bank.draws) * first.alpha < 1 and len(bank.slot_arms) == 2:
        yield warning(
            f"The bank is too small for alpha = {first.alpha:g}: its smallest randomization "
            f"p-value is 1/{len(bank.draws)}, so the randomization interval is unbounded."
        )
    elif two_arms:
        yield from about(
            lambda row: row.estimate is not None and row.randomization_ci_low is None,
            f"The bank has too few different allocations for alpha = {first.alpha:g}, so the "
            "randomization interval is unbounded for OUTCOMES.",
        )
    yield from about(
        lambda row: row.estimate is not None and row.randomization_p is None,
        "No group has all its arms observed, so there is no randomization test for OUTCOMES.",
    )
    yield from about(lambda row: row.estimate is None, "Too few responses to estimate OUTCOMES.")
    yield from about(
        lambda row: row.variance_fallback,
        "Two groups move in step in every draw of the bank, so the variance falls back to the "
        "conservative V_S for OUTCOMES.",
    )
    if design.inference is Inference.RANDOMIZATION:
        yield Note(
            "This design has no variance estimator. Its interval inverts the randomization test, "
            "and assumes a constant effect: the same for every unit."
        )
    else:
        yield from about(
            lambda row: row.estimate is not None and not row.std_error,
            f"There is too little variation for an interval for OUTCOMES. Use {exact}.",
        )
        yield from about(
            lambda row: row.std_error and smaller_arm(row) < FEW_UNITS,
            "With so few units, the interval for OUTCOMES can cover less often than stated. "
            f"Check it against {exact}.",
        )
        yield from about(
            lambda row: row.std_error and smaller_arm(row) >= FEW_UNITS and tails[row.outcome] < 10,
            "A few units carry most of the variation in OUTCOMES, so the interval can cover less "
            f"often than stated. Check it against {exact}.",
        )
    if any(row.response_p is not None for row in rows):
        kept = "complete pairs" if len(bank.slot_arms) == 2 else "groups with both arms complete"
        kept = kept if design.matched else "all respondents"
        yield Note(
            f"Some outcomes are missing. The estimate uses {kept}, "
            "and is valid only if response does not depend on treatment."
        )
    yield from about(
        lambda row: row.response_p is not None and row.response_p <= 0.05,
        "Response differs between the arms for OUTCOMES, which can bias the estimate.",
    )
    if first.weight == "equal":
        yield Note("Clusters are weighted equally: this is the effect on the average cluster.")
    if first.weight == "size":
        yield Note(
            "Clusters are weighted by baseline size: this is the effect on the average member."
        )


def effective_count(values: Floats) -> float:
    """How many equal contributions an outcome's variance is worth: (sum e^2)^2 / sum e^4."""
    seen = values[~np.isnan(values)]
    if not seen.size or not np.ptp(seen):
        return 0.0
    squares = ((seen - seen.mean()) / np.ptp(seen)) ** 2
    return float(squares.sum() ** 2 / (squares**2).sum())
