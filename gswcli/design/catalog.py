"""The table of designs."""

from dataclasses import dataclass

_SPACE = frozenset({"scale", "cell_size"})
_KERNEL = _SPACE | {"kernel", "nu", "length_scale"}
_WALK = _KERNEL | {"phi"}
_ADDITIVE = _WALK | {"priority"}
_ARMS = frozenset({"ratio"})
_BLOCKS = _ARMS | {"strata"}
_MATCHED = _SPACE | _BLOCKS | {"matcher"}


@dataclass(frozen=True)
class Design:
    """``options`` are the settings that apply beyond those common to all designs.

    ``inference`` is matched (the covariance-corrected variance), neyman or randomization.
    """

    name: str
    sampler: str
    structure: str | None
    inference: str
    options: frozenset[str]
    summary: str

    @property
    def matched(self) -> bool:
        return "matcher" in self.options

    @property
    def uses_covariates(self) -> bool:
        return "scale" in self.options


_BALANCES = {
    "additive": "the whole distribution of each covariate",
    "bivariate": "the joint distribution of each two covariates",
    "full": "the joint distribution of all covariates",
}


def _matched_walk(structure: str, options: frozenset[str]) -> Design:
    summary = (
        "Similar units were matched, and a kernel Gram-Schmidt walk chose at random who in each "
        f"match gets which arm, in a way that balances {_BALANCES[structure]}."
    )
    options |= _MATCHED
    return Design(f"matched-{structure}", "matched walk", structure, "matched", options, summary)


def _unit_walk(structure: str, options: frozenset[str]) -> Design:
    summary = (
        "A kernel Gram-Schmidt walk assigned the units at random, in a way that balances "
        f"{_BALANCES[structure]}."
    )
    return Design(structure, "unit walk", structure, "randomization", options, summary)


DESIGNS = {
    design.name: design
    for design in (
        _matched_walk("additive", _ADDITIVE),
        _matched_walk("bivariate", _ADDITIVE),
        _matched_walk("full", _WALK),
        _unit_walk("additive", _ADDITIVE),
        _unit_walk("bivariate", _ADDITIVE),
        _unit_walk("full", _WALK),
        Design(
            "linear",
            "linear walk",
            None,
            "randomization",
            _SPACE | {"phi"},
            "A Gram-Schmidt walk assigned the units at random, in a way that balances the means "
            "of the scaled covariates.",
        ),
        Design(
            "pairs",
            "shuffle",
            None,
            "matched",
            _MATCHED,
            "Similar units were matched, and arms were drawn independently in each match.",
        ),
        Design(
            "rerandomize",
            "best by distance",
            None,
            "randomization",
            _SPACE | {"candidates"},
            "Of many complete randomizations, the one with the smallest Mahalanobis distance "
            "between the arms' means was kept.",
        ),
        Design(
            "kernel-rerandomize",
            "best by kernel",
            "full",
            "randomization",
            _KERNEL | {"candidates"},
            "Of many complete randomizations, the one with the smallest kernel imbalance was kept.",
        ),
        Design(
            "complete",
            "complete",
            None,
            "neyman",
            _BLOCKS,
            "The units were shuffled and dealt out to the arms in fixed shares.",
        ),
        Design(
            "bernoulli",
            "coins",
            None,
            "neyman",
            _ARMS,
            "Each unit's arm was drawn independently of the others.",
        ),
    )
}
DEFAULT_DESIGN = "matched-additive"
SPECIFIC_OPTIONS = frozenset().union(*(design.options for design in DESIGNS.values()))


def nearest_with(design: Design, option: str) -> str:
    """The design most like this one that takes the option."""
    fitting = [other for other in DESIGNS.values() if option in other.options]
    alike = [other for other in fitting if other.structure == design.structure and other.structure]
    return (alike or fitting)[0].name
