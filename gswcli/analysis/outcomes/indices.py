"""Indices of several outcomes or columns."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.adjust.covariates import Adjuster
from gswcli.analysis.adjust.members import Lag, Members
from gswcli.analysis.outcomes import scores
from gswcli.analysis.outcomes.outcome import Outcome
from gswcli.analysis.request.declared import Declared
from gswcli.analysis.sources.baselines import Baselines
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Bools, Floats
from gswcli.messages import Message, listing, refusal, warning

_BIASED = 0.1
"""The bias, in standard errors, that is worth a warning."""


@dataclass(frozen=True, eq=False)
class Index(Outcome):
    """``parts`` has -1 for each component that is reversed, and 1 for the others.

    ``answered`` is each row's share of the components that were asked in its round. An index that
    is scaled on the reference arm has a twin that is scaled ``on_everyone``.
    """

    parts: dict[Outcome, int]
    answered: Floats
    on_everyone: "Index | None" = None

    @property
    def weighted(self) -> bool:
        return self.declared.weighting == "inverse-covariance"

    def columns(self) -> Mapping[str, Floats]:
        return {name: values for part in self.parts for name, values in part.columns().items()}

    def completeness(self) -> Floats:
        return self.answered

    def arm_free(self) -> Outcome:
        return self.on_everyone or self

    def over(self, deviation: float) -> "Index":
        twin = self.on_everyone and self.on_everyone.over(deviation)
        return replace(self, values=self.values / deviation, on_everyone=twin)

    def at_baseline(self, adjuster: Adjuster) -> Lag | None:
        """Unless the baseline has the index itself, the same index of its components there."""
        if itself := super().at_baseline(adjuster):
            return itself
        lags = {part: part.at_baseline(adjuster) for part in self.parts}
        adjuster.noted(*lags.values())
        parts = [self.parts[part] * lag.values for part, lag in lags.items() if lag]
        name, joined = f"({self.name} at baseline)", adjuster.baselines.row_units >= 0
        if self.on_everyone and not self.weighted:
            return _ReferenceLag(name, np.reshape(parts, (len(parts), len(joined))))
        table = scores.z_scores(parts, joined)
        weights = None
        if self.weighted and len(table):
            weights = scores.inverse_covariance_weights(table[:, joined])
        return Lag(
            name, scores.weighted_mean(table, np.ones(len(table)) if weights is None else weights)
        )

    def description(self, title: str) -> str:
        names = (
            part.name if sign > 0 else f"{part.name} (reversed)"
            for part, sign in self.parts.items()
        )
        kind = "mean of the available z-scores (Kling, Liebman and Katz 2007)"
        if self.weighted:
            kind = "inverse-covariance weighted mean of the available z-scores (Anderson 2008)"
        whom = "the reference arm" if self.on_everyone else "all respondents"
        return (
            f"The index {title} is the {kind} of {listing(names, 30)}. We standardize on "
            f"{whom} in each round."
        )


@dataclass(frozen=True, eq=False)
class _ReferenceLag(Lag):
    """``values`` has a row for each component. The units' means are scored on the reference arm."""

    def variable(self, members: Members) -> Variable:
        reference = members.baselines.trial.treatment == 0
        means = list(map(members.means, self.values))
        return Variable(self.name, "numeric", scores.mean_of_scores(means, reference))

    def by_row(self, baselines: Baselines) -> Floats:
        units = baselines.row_units
        return scores.mean_of_scores(
            list(self.values), (units >= 0) & (baselines.trial.treatment[units] == 0)
        )


def parse_index(text: str) -> Declared:
    """From --index."""
    name, _, columns = (part.strip() for part in text.partition("="))
    if not (name and columns.strip(",- ")):
        raise refusal("malformed-index", value=text)
    return Declared(name=name, index=(columns,))


def scored(
    declared: Declared,
    parts: Mapping[Outcome, int],
    rounds: Mapping[str, Bools],
    reference: Bools | None,
    say: Callable[[Message], None],
) -> Index:
    """In each round, on the ``reference`` arm's rows if they are given."""
    joined = np.any(list(rounds.values()), axis=0)
    values, answered = np.full((2, len(joined)), np.nan)
    basis = joined if reference is None else reference
    for level, rows in rounds.items():
        asked = {part: sign * part.values[rows] for part, sign in parts.items()}
        if not (
            asked := {part: column for part, column in asked.items() if not np.isnan(column).all()}
        ):
            continue
        when = f" in round {level!r}" if level else ""
        if flat := [
            part.name for part, column in asked.items() if not scores.varies(column[basis[rows]])
        ]:
            where = "" if reference is None else " in the reference arm"
            raise refusal(
                "flat-component", index=declared.name, component=flat[0], where=where, when=when
            )
        table = scores.z_scores(list(asked.values()), basis[rows])
        if declared.weighting == "inverse-covariance":
            names = [part.name for part in asked]
            values[rows] = scores.rescaled(
                _anderson(declared.name, when, names, table, say), basis[rows]
            )
        else:
            values[rows] = scores.weighted_mean(table, np.ones(len(table)))
        answered[rows] = (~np.isnan(table)).mean(axis=0)
    index = Index(declared.name, values, dict(parts), answered, declared=declared)
    if reference is None:
        return index
    for note in _about_scale(index, reference):
        say(note)
    twin = scored(declared, parts, rounds, None, say)
    # Its interval must be in this index's units. No test depends on the factor.
    factor = _spread(values[reference]) / _spread(twin.values[reference])
    return replace(index, on_everyone=replace(twin, values=twin.values * factor))


def _anderson(
    name: str, when: str, names: list[str], table: Floats, say: Callable[[Message], None]
) -> Floats:
    if (weights := scores.inverse_covariance_weights(table)) is None:
        raise refusal("no-index-weights", index=name, when=when)
    if negative := [
        component for component, weight in zip(names, weights, strict=True) if weight < 0
    ]:
        say(warning("negative-index-weight", index=name, components=negative, when=when))
    values = scores.weighted_mean(table, weights)
    if lost := int((np.isnan(values) & ~np.isnan(table).all(axis=0)).sum()):
        say(warning("index-rows-left-out", index=name, count=lost, when=when))
    return values


def _about_scale(index: Index, reference: Bools) -> Iterator[Message]:
    """Over m units, a z-score on their own mean and deviation is off by about skewness / 2m."""
    table = scores.z_scores([sign * part.values for part, sign in index.parts.items()], reference)
    count = int((~np.isnan(index.values[reference])).sum())
    if not count:
        return
    error = _spread(index.values[reference]) * np.sqrt(2 / count)
    if abs(np.nanmean(table[:, reference] ** 3)) / (2 * count) > _BIASED * error:
        yield warning("skewed-index", index=index.name)


def _spread(values: Floats) -> float:
    return float(np.nanstd(values)) if scores.varies(values) else 1.0
