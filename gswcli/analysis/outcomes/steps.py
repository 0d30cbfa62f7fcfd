"""A declared outcome's steps: missing codes, recodes, winsorizing and a transformation.

None of them looks at the arms, so randomization tests stay exact.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.adjust.covariates import Adjuster
from gswcli.analysis.adjust.members import Lag
from gswcli.analysis.outcomes.outcome import STANDARDS, Outcome, Step
from gswcli.analysis.outcomes.scores import varies
from gswcli.analysis.request.declared import Declared
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Bools, Floats
from gswcli.files.table import Column
from gswcli.messages import Message, listing, note, refusal, warning
from gswcli.survey.exports.recode import coded_otherwise, holding, recoded
from gswcli.survey.meaning.outcomes import read_outcome


@dataclass(frozen=True)
class Transform:
    apply: Callable[[Floats], Floats]
    words: str


TRANSFORMS = {
    "log": Transform(lambda x: np.log(np.where(x > 0, x, np.nan)), "we take its logarithm"),
    "asinh": Transform(np.arcsinh, "we take its inverse hyperbolic sine"),
    "positive": Transform(
        lambda x: np.where(np.isnan(x), x, x > 0), "we take whether it is positive"
    ),
}


@dataclass(frozen=True, eq=False)
class Stepped(Outcome):
    """``read`` is its ``column`` with the codes settled, before any further step."""

    column: Column
    read: Floats

    def columns(self) -> Mapping[str, Floats]:
        return {self.column.name: self.read}

    def at_baseline(self, adjuster: Adjuster) -> Lag | None:
        """By the column's name, or else by the outcome's. It has its own cut-offs."""
        declared = self.declared
        names = list(dict.fromkeys((self.column.name, self.name)))
        lag = adjuster.lagged(names, self.read, declared.lagged, self._as_at_endline)
        if not lag or not any(self._sentences()):
            return lag
        values = np.where(adjuster.baselines.row_units >= 0, lag.values, np.nan)
        if declared.winsorize:
            values = winsorized(values, declared.winsorize)
        if declared.transform == "log" and (count := int((values <= 0).sum())):
            adjuster.notes.append(
                warning("lag-has-no-logarithm", column=lag.name, count=count, outcome=self.name)
            )
        if declared.transform:
            values = TRANSFORMS[declared.transform].apply(values)
        return Lag(lag.name, values, replaces=True)

    def _as_at_endline(self, column: Column) -> Column:
        changes = dict(self.declared.recode or ())
        if coded_otherwise(column, changes):
            changes = {}
        return recoded(column, changes | dict.fromkeys(self.declared.missing, ""))[0]

    def _sentences(self) -> Iterator[str]:
        declared = self.declared
        if declared.missing:
            yield f"we treat {listing(declared.missing, 30)} as missing"
        if declared.recode:
            pairs = (f"{old or 'blanks'} as {new or 'missing'}" for old, new in declared.recode)
            yield f"we recode {listing(pairs, 30)}"
        if declared.winsorize:
            low, high = declared.winsorize
            yield f"we winsorize at percentiles {low:g} and {high:g} of all arms in each round"
        if declared.transform:
            yield TRANSFORMS[declared.transform].words

    def description(self, title: str) -> str | None:
        steps = "; ".join(self._sentences())
        return f"For {title}, {steps}." if steps else None

    def finished(self, reader: Reader, rounds: Sequence[Bools]) -> "Stepped":
        """``rounds`` has each one's rows in the sample."""
        declared, used = self.declared, np.any(rounds, axis=0)
        values, steps = np.where(used, self.read, np.nan), list(self._recodings(used))
        if declared.winsorize:
            for rows in rounds:
                values[rows] = winsorized(values[rows], declared.winsorize)
            if varies(self.read[used]) and not varies(values):
                reader.notes.append(warning("winsorized-to-constant", outcome=self.name))
            steps.append(Step(self.name, "winsorize", int((np.abs(values - self.read) > 0).sum())))
        if name := declared.transform:
            reader.notes += self._about_transform(reader, name, values)
            before, values = values, TRANSFORMS[name].apply(values)
            steps.append(Step(self.name, name, int((np.abs(values - before) > 0).sum())))
        return replace(self, values=values, steps=tuple(steps))

    def _recodings(self, used: Bools) -> Iterator[Step]:
        missing, changes = self.declared.missing, dict(self.declared.recode or ())
        gone = np.any([holding(self.column, code) for code in missing], axis=0)
        if missing:
            yield Step(self.name, "missing", int((gone & used).sum()))
        if changes:
            held = [holding(self.column, old) for old, new in changes.items() if old != new]
            yield Step(self.name, "recode", int((np.any(held, axis=0) & ~gone & used).sum()))

    def _about_transform(self, reader: Reader, name: str, values: Floats) -> Iterator[Message]:
        if name == "log" and (low := np.flatnonzero(values <= 0)).size:
            raise refusal(
                "no-logarithm",
                cell=reader.table.where(self.column, low[0]),
                value=values[low[0]],
                outcome=self.name,
                count=low.size,
            )
        if name == "asinh" and (zeros := int((values == 0).sum())):
            yield note("asinh-with-zeros", outcome=self.name, count=zeros)


def read_declared(reader: Reader, declared: Declared, column: Column) -> Stepped:
    """With its codes settled. A value that is missing is not recoded."""
    changes = dict(declared.recode or ())
    settled, counts = recoded(column, changes | dict.fromkeys(declared.missing, ""))
    if changes and not any(counts[old] for old in changes):
        reader.notes.append(
            warning("outcome-recode-unused", outcome=declared.name, column=column.name)
        )
    values = read_outcome(reader.cells(settled))
    return Stepped(declared.name, values, column, values, declared=declared)


def standardized(
    outcome: Outcome, rounds: Mapping[str, Bools], reference: Bools, say: Callable[[Message], None]
) -> Outcome:
    """Over one deviation, taken within rounds. That changes no test, though it knows the arms."""
    if not (whom := outcome.declared.standardize):
        return outcome
    counted = ~np.isnan(outcome.values) & (reference if whom == "reference" else True)
    samples = [
        values for rows in rounds.values() if (values := outcome.values[rows & counted]).size
    ]
    if not any(map(varies, samples)):
        raise refusal("nothing-to-standardize", outcome=outcome.name, whom=STANDARDS[whom])
    squares = sum(values.size * values.var() for values in samples)
    deviation = float(np.sqrt(squares / sum(values.size - 1 for values in samples)))
    say(note("standardized", outcome=outcome.name, whom=STANDARDS[whom], deviation=deviation))
    return outcome.over(deviation)


def winsorized(values: Floats, percentiles: tuple[float, float]) -> Floats:
    """By Stata's rule for percentiles.

    >>> winsorized(np.array([1.0, 2, 3, 100]), (0, 75)).tolist()
    [1.0, 2.0, 3.0, 51.5]
    """
    if not (known := values[~np.isnan(values)]).size:
        return values
    return np.clip(values, *np.percentile(known, percentiles, method="averaged_inverted_cdf"))
