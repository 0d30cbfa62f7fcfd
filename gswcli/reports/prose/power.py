"""A power calculation in words, for a proposal or a registry."""

from collections.abc import Collection, Iterator

from gswcli.planning.sizing.scenario import Scenario
from gswcli.planning.sizing.sizing import Pilot, Sizing
from gswcli.reports.text import figure, plain
from gswcli.version import __version__

_BORROWED = {
    "sd": "standard deviation",
    "rate": "rate",
    "icc": "intraclass correlation",
    "r2": "share explained among people",
    "cluster_r2": "share explained among clusters",
    "cluster_size": "size of clusters",
}


def _percent(share: float) -> str:
    return f"{plain(100 * share, 3)}%"


def _joined(items: Collection[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def assumptions(scenario: Scenario, varied: Collection[str] = ()) -> list[str]:
    """Each that a table does not show because it is ``varied``."""
    return [words for name, words in _assumed(scenario, varied) if name not in varied]


def _assumed(scenario: Scenario, varied: Collection[str]) -> Iterator[tuple[str, str]]:
    if scenario.rate is None:
        yield "sd", f"a standard deviation of {plain(scenario.sd)} among people"
    else:
        yield "rate", f"a rate of {_percent(scenario.rate)} in the reference arm"

    if scenario.icc is not None:
        yield "icc", f"an intraclass correlation of {plain(scenario.icc, 3)}"
        unequal = f"a coefficient of variation of {plain(scenario.size_cv, 2)} in clusters' sizes"
        yield "size_cv", unequal if scenario.size_cv else "clusters of equal size"

    levels = {"cluster_r2": " between clusters", "r2": " within clusters" * scenario.clustered}
    for name, level in levels.items():
        if share := getattr(scenario, name):
            yield name, f"covariates that explain {_percent(share)} of the variance{level}"
    if not (scenario.r2 or scenario.cluster_r2 or {"r2", "cluster_r2"} & set(varied)):
        yield "covariates", "no gain from covariates"
    lost = f"{_percent(scenario.attrition)} of people lost at random"
    yield "attrition", lost if scenario.attrition else "no attrition"
    taken = "take-up of {} against {} in the reference arm".format(*map(_percent, scenario.takeup))
    yield "takeup", taken if scenario.compliers < 1 else "full take-up"
    yield "alternative", "a two-sided test" if scenario.sides == 2 else "a one-sided test"
    yield "alpha", f"a significance level of {_percent(scenario.alpha)}"
    if scenario.tests > 1:
        yield "tests", f"Bonferroni's correction for {scenario.tests:,} tests"
    matched = scenario.design != "complete"
    yield "design", "assignment in matched groups" if matched else "assignment by a plain lottery"


def paragraph(sizing: Sizing, scenario: Scenario) -> str:
    sentences = [_sample(scenario), _effect(scenario)]
    sentences.append(f"This assumes {'; '.join(assumptions(scenario))}.")
    if scenario.unit_cost:
        sentences.append(_costs(scenario))
    if sizing.pilot:
        sentences += _source(sizing.pilot, sizing.borrowed)
    method = f"{plain(scenario.test.freedom, 3)} degrees of freedom"
    if (excess := scenario.test.excess) > 1:
        method += f" and an estimated variance that is {excess:.3f} times the true one"
    sentences.append(
        f"Power is from the noncentral t distribution with {method}, as computed by gsw "
        f"{__version__}."
    )
    return " ".join(sentences)


def _sample(scenario: Scenario) -> str:
    sample = f"{round(scenario.count * scenario.size):,} people"
    if scenario.clustered:
        sample = f"{scenario.count:,} clusters of {plain(scenario.size)} on average ({sample})"
    arms = [f"{n:,} to {arm}" for n, arm in zip(scenario.counts, scenario.arms, strict=True)]
    return f"We will randomize {sample}: {_joined(arms)}."


def _effect(scenario: Scenario) -> str:
    def amount(effect: float) -> str:
        in_sd = f"{figure(effect / scenario.deviation, 3)} standard deviations"
        if scenario.rate is not None:
            return f"{figure(100 * effect, 3)} percentage points ({in_sd})"
        return in_sd if scenario.sd == 1 else f"{figure(effect, 3)} ({in_sd})"

    power = _percent(min(scenario.power, 0.999))
    least = "at least " * (scenario.power > 0.999 or len(set(scenario.shares[1:])) > 1)
    words = f"The study has {least}{power} power to detect an effect of "
    words += amount(scenario.effect)
    if scenario.compliers < 1:
        words += f" on compliers, which is {amount(scenario.difference)} between the arms"
    return words + (f", in each comparison with {scenario.arms[0]}." if scenario.arms[2:] else ".")


def _costs(scenario: Scenario) -> str:
    prices = f"{plain(scenario.unit_cost)} a person"
    if scenario.clustered:
        prices += f" and {plain(scenario.cluster_cost)} a cluster"
    budget = f" of a budget of {plain(scenario.budget)}" if scenario.budget else ""
    return f"At {prices}, the sample costs {plain(scenario.cost)}{budget}."


def _source(pilot: Pilot, borrowed: Collection[str]) -> Iterator[str]:
    survey = f"{pilot.rows:,} people" + (
        f" in {pilot.clusters:,} clusters" if pilot.clusters else ""
    )
    if names := [words for name, words in _BORROWED.items() if name in borrowed]:
        yield f"From an earlier survey of {survey} we took the {_joined(names)}."
    if "icc" in borrowed:
        ends = f"{plain(pilot.icc_low, 2)} to {plain(pilot.icc_high, 2)}"
        yield f"The intraclass correlation's 95% confidence interval is {ends}."
