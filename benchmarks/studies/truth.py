"""What each row of results should estimate, worked out from the potential outcomes alone."""

from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.studies.population import ARMS, FULL, WITHIN
from benchmarks.studies.study import Study
from gswcli.core.arrays import Bools, Floats

_FACTORIAL = {
    "cash (main effect)": [-0.5, 0.5, -0.5, 0.5],
    "training (main effect)": [-0.5, -0.5, 0.5, 0.5],
    "cash x training (interaction)": [1, -1, -1, 1],
}
_COMPLIERS = {
    "three": {("cash", "control"), ("training", "control"), ("any", "control")},
    "factorial": {("cash", "control"), ("cash (main effect)", "no cash")},
}


def truths(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Each row's ``estimate``, its ``late`` or NaN, the effect that is ``bounded``, and the ratio
    of means, ``relative``."""
    values, found = _outcomes(study), []
    weights: dict[Any, tuple[Floats, Floats]] = {}
    for row in table.itertuples():
        mix = _coefficients(study, row)
        part = (str(row.subgroup), str(row.round), row.reference, row.model, row.kind)
        if part not in weights:
            weights[part] = _row_weights(study, row), _weights(study, row, row.subgroup, True)
        own, stayers = weights[part]
        outcome = values[..., int(row.outcome[1:].partition("_")[0])]
        effects = np.tensordot(mix, outcome, 1)
        estimate = (own * effects).sum()
        stage = (own * np.tensordot(mix, study.potential.took, 1)).sum()
        late = estimate / stage if stage and _has_compliers(study, row) else np.nan
        reference = (own * np.tensordot(np.maximum(-mix, 0), outcome, 1)).sum()
        found.append(
            (estimate, late, (stayers * effects).sum(), 1 + estimate / (reference or np.nan))
        )
    return pd.DataFrame(found, table.index, ["estimate", "late", "bounded", "relative"])


def _is_moderated(study: Study, row: Any) -> bool:
    between = row.kind in ("arms", "main effect", "interaction") and not isinstance(
        row.subgroup, str
    )
    return study.cell["further"] == "moderator" and (between or row.kind == "moderator")


def _row_weights(study: Study, row: Any) -> Floats:
    """With sex as a moderator, an arm's row is the effect on women, and its slope the men's less
    that. The regression's weights are those of everyone."""
    if not _is_moderated(study, row):
        return _weights(study, row, row.subgroup, False)
    everyone = _weights(study, row, None, False)
    women, men = (everyone * (study.people["sex"] == sex).to_numpy() for sex in "FM")
    return men / men.sum() - women / women.sum() if row.kind == "moderator" else women / women.sum()


def _has_compliers(study: Study, row: Any) -> bool:
    if _is_moderated(study, row):
        return False
    if study.cell["allocation"] == "within":
        return row.kind == "direct"
    return (row.arm, row.reference) in _COMPLIERS.get(study.cell["arms"], {("cash", "control")})


def _outcomes(study: Study) -> Floats:
    """An index is in the units of those who responded in each round."""
    outcomes = study.potential.outcomes
    if study.cell["index"] == "no":
        return outcomes[..., 0]
    counted = study.observed(study.potential.responds)
    if study.cell["allocation"] == "places" and study.cell["arms"] == "two":
        counted = counted & (study.people["region"] != FULL).to_numpy()
    seen = zip(study.observed(outcomes), counted, strict=True)
    spreads = np.array([values[responds].std(axis=0, ddof=1) for values, responds in seen])
    return (outcomes / spreads[:, None]).mean(axis=-1)


def _coefficients(study: Study, row: Any) -> Floats:
    """Of each state."""
    names = np.array(ARMS[study.cell["arms"]])
    pool = ["cash", "training" if len(names) == 3 else "cash+training"]
    upper = np.isin(names, pool if row.arm == "any" else [row.arm])
    upper, lower = upper / max(upper.sum(), 1), 1.0 * (names == row.reference)
    if row.kind == "treated":
        return np.r_[-lower, upper]
    if row.kind == "direct":
        return np.r_[-upper, upper]
    by_arm, shares = np.array(_FACTORIAL.get(row.arm, upper - lower)), np.zeros(len(names))
    if study.cell["allocation"] == "within" and row.kind != "spillover":
        shares = np.array([float(Fraction(WITHIN[name])) for name in names])
    return np.r_[by_arm * (1 - shares), by_arm * shares]


def _weights(study: Study, row: Any, sex: object, bounds: bool) -> Floats:
    """Of each round and person, adding up to 1.

    An estimate is about the respondents, each unit counting in full, but lin is about everyone.
    Under selective response any adjustment is. Bounds are about those who respond in any arm.
    """
    cell, people = study.cell, study.people
    responds = study.potential.responds.all(axis=0)
    if cell["attrition"] == "tracked":  # the weights stand for everyone
        responds = np.ones_like(responds)
    sought = np.ones(responds.shape, bool)
    if cell["allocation"] == "places" and row.reference == "control":
        sought &= (people["region"] != FULL).to_numpy()
    if isinstance(sex, str):
        sought &= (people["sex"] == sex).to_numpy()
    if isinstance(row.round, str):
        sought &= np.arange(1, len(sought) + 1)[:, None] == int(row.round)
    sizes = _in_unit(study, sought)
    if cell["further"] == "complete":
        sought &= people["age"].notna().to_numpy()
    everyone = row.model == "lin" or cell["attrition"] == "selective"
    counted = sought if everyone and not bounds else sought & responds
    weights = counted / np.maximum(_in_unit(study, sought if bounds else counted), 1)
    if cell["weights"] == "yes":
        weights *= people["weight"].to_numpy()
    if cell["clusters"] == "size":
        weights *= sizes
    return weights / weights.sum()


def _in_unit(study: Study, marked: Bools) -> Floats:
    """For each round and person, how many of that person's unit are marked."""
    units = pd.factorize(study.people[study.unit])[0]
    return np.array([np.bincount(units, own)[units] for own in marked])
