"""The features of a study, and a few combinations of them that hold every pair."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

Cell = dict[str, str]
Pair = tuple[tuple[str, str], ...]

FEATURES = {
    "design": ["matched-additive", "pairs", "cube", "complete", "strata", "bernoulli", "linear"],
    "clusters": ["none", "equal", "size"],
    "allocation": ["none", "places", "within", "adopted", "schedule"],
    "waves": ["one", "two"],
    "arms": ["two", "unequal", "three", "factorial"],
    "model": ["none", "ancova", "lin", "ridge", "ols"],
    "further": ["none", "ratio", "one-sided", "complete", "moderator", "stata", "specifications"],
    "attrition": ["none", "random", "covariate", "wave", "selective", "drop-groups"],
    "subgroups": ["no", "yes"],
    "rounds": ["one", "two"],
    "takeup": ["no", "yes"],
    "index": ["no", "yes"],
    "weights": ["no", "yes"],
    "shape": ["normal", "binary", "skewed", "rare"],
}
"""Response depends on a ``covariate`` or on the ``wave`` and round alike in all arms. It is
``selective`` where the treated who were low at baseline leave."""

MATCHED = ("matched-additive", "pairs")
DRAWN_ELSEWHERE = {
    "adopted": ("complete", "strata", "pairs", "bernoulli"),
    "schedule": ("complete", "strata"),
}

_NEGATIVE = ("normal", "skewed")
_NOT_FOR_OLS = ("drop-groups", "selective")
"""It refuses the first, and has no bounds for the second."""
_PLAIN = {name: levels[0] for name, levels in FEATURES.items()}
HARD = [
    _PLAIN | features
    for features in (
        {"model": "lin", "attrition": "covariate", "rounds": "two"},
        {"model": "lin", "attrition": "covariate", "clusters": "equal"},
        {"model": "lin", "attrition": "wave", "waves": "two"},
        {"model": "lin", "attrition": "wave", "rounds": "two", "clusters": "size"},
        {"model": "ancova", "attrition": "selective", "clusters": "equal"},
        {"model": "ridge", "attrition": "selective", "clusters": "size", "subgroups": "yes"},
    )
]
"""Where it takes three features to go wrong."""


_LEVELS = {"allocation": "within", "clusters": "equal"}
UNEVEN = [
    _PLAIN | {"layout": "uneven"} | features
    for features in (
        _LEVELS | {"model": "ridge"},
        _LEVELS | {"subgroups": "yes"},
        _LEVELS | {"model": "ridge", "subgroups": "yes", "clusters": "size", "attrition": "random"},
        {"clusters": "equal", "attrition": "tracked"},
        {"clusters": "size", "attrition": "tracked", "subgroups": "yes", "model": "ridge"},
        {"allocation": "places", "design": "cube", "shape": "rare", "model": "ridge"},
        {"design": "strata", "model": "ancova", "rounds": "two", "attrition": "random"},
        {"design": "strata", "model": "lin", "weights": "yes"},
        {"design": "pairs", "allocation": "adopted", "clusters": "size", "model": "ridge"},
        {"design": "pairs", "allocation": "adopted", "clusters": "size", "model": "ols"},
        _LEVELS | {"model": "ols", "subgroups": "yes", "clusters": "size", "attrition": "random"},
        {"clusters": "size", "attrition": "tracked", "model": "ols", "further": "moderator"},
    )
]
"""Studies that are uneven on purpose; see ``population.baseline``. Where the rich are ``tracked``,
a third of them are found, and stand for the rest."""


def is_possible(cell: Cell) -> bool:
    """Whether gsw offers it. Features that are not chosen yet are no obstacle."""
    design, model, further = (cell.get(name) for name in ("design", "model", "further"))
    regresses = model == "ols" or further in ("moderator", "stata")
    if regresses and (model not in (None, "ols") or cell.get("attrition") in _NOT_FOR_OLS):
        return False
    if further == "ratio" and (cell.get("index") == "yes" or cell.get("shape") in _NEGATIVE):
        return False
    if further == "complete" and model == "none":
        return False
    if cell.get("allocation") == "within" and cell.get("clusters") == "none":
        return False
    if cell.get("allocation") == "places":
        fitting = design in (None, "cube", "strata") and cell.get("arms") in (None, "two", "three")
        return fitting and cell.get("attrition") != "drop-groups"
    if cell.get("allocation") in DRAWN_ELSEWHERE:
        one_by_one = cell["allocation"] == "adopted" or cell.get("clusters", "none") == "none"
        fitting = design in (None, *DRAWN_ELSEWHERE[cell["allocation"]]) and one_by_one
        return (
            fitting and cell.get("arms") != "factorial" and cell.get("attrition") != "drop-groups"
        )
    if design == "linear" and cell.get("arms", "two") != "two":
        return False
    return not (design and design not in MATCHED and cell.get("attrition") == "drop-groups")


def pairs_in(cell: Cell) -> set[Pair]:
    return set(combinations(sorted(cell.items()), 2))


def all_pairs() -> Iterator[Pair]:
    for first, second in combinations(sorted(FEATURES), 2):
        for one, other in product(FEATURES[first], FEATURES[second]):
            if is_possible({first: one, second: other}):
                yield (first, one), (second, other)


def covering(seed: int) -> list[Cell]:
    """Each next cell starts from a pair that is still open, and takes the levels that add most."""
    random, left, cells = np.random.default_rng(seed), set(all_pairs()), []
    while left:
        cell = dict(sorted(left)[random.integers(len(left))])
        rest = random.permutation([name for name in FEATURES if name not in cell]).tolist()
        for name in rest:
            grown = [cell | {name: level} for level in random.permutation(FEATURES[name]).tolist()]
            cell = max(filter(is_possible, grown), key=lambda one: len(pairs_in(one) & left))
        left -= pairs_in(cell)
        cells.append({name: cell[name] for name in FEATURES})
    return cells


def name_of(cell: Cell) -> str:
    """The features that are switched on."""
    off = ("no", "none", "one")
    on = {name: level for name, level in cell.items() if level not in off}
    return " ".join(name if level == "yes" else f"{name}={level}" for name, level in on.items())
