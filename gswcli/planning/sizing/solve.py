"""Finding the one thing that a scenario leaves open."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

from scipy.special import ndtri

from gswcli.messages import refusal
from gswcli.planning.sizing.options import MOST
from gswcli.planning.sizing.scenario import Scenario
from gswcli.planning.t_test import threshold

_ROUNDING = 1e-9
_FINALISTS = 8


def _least(reached: Callable[[int], bool], start: int) -> int | None:
    """The first whole number from ``start`` that has reached it, if one below the limit has."""
    low, high = start, start
    while not reached(high):
        if high >= MOST:
            return None
        low, high = high + 1, min(MOST, 2 * high)
    return low + bisect_left(range(low, high), True, key=reached)


def _smallest_size(scenario: Scenario) -> int:
    """That leaves one respondent in a cluster."""
    return math.ceil(1 / (1 - scenario.attrition) - _ROUNDING)


def with_effect(scenario: Scenario, power: float) -> Scenario:
    sign = -1 if scenario.alternative == "less" else 1
    most = replace(scenario, effect=sign).largest_effect

    def at(size: float) -> Scenario:
        return replace(scenario, effect=sign * min(size, most))

    if scenario.rate is not None and at(most).power < power:
        raise refusal("no-effect-is-enough", rate=scenario.rate, power=at(most).power)
    return at(threshold(lambda size: at(size).power >= power, scenario.deviation))


def with_count(scenario: Scenario, power: float) -> Scenario:
    step = scenario.step
    groups = _least(
        lambda groups: replace(scenario, count=groups * step).power >= power,
        math.ceil(scenario.fewest / step),
    )
    if groups is None:
        raise refusal("effect-too-small", effect=scenario.effect)
    return replace(scenario, count=groups * step)


def with_size(scenario: Scenario, power: float) -> Scenario:
    size = _least(
        lambda size: replace(scenario, size=size).power >= power,
        _smallest_size(scenario),
    )
    if size is None:
        boundless = replace(scenario, size=MOST)
        raise refusal(
            "too-few-clusters-for-any-size",
            count=scenario.count,
            power=boundless.power,
            needed=with_count(boundless, power).count,
        )
    return replace(scenario, size=size)


def within_budget(scenario: Scenario, power: float, count: bool, size: bool) -> Scenario:
    """The most precise sample that the budget buys, by choosing its ``count``, ``size`` or both."""
    assert scenario.budget and scenario.unit_cost
    budget, each, fixed = scenario.budget, scenario.unit_cost, scenario.cluster_cost or 0
    step, smallest = scenario.step, _smallest_size(scenario)

    def count_at(people: float) -> int:
        return step * math.floor(budget / (fixed + people * each) / step + _ROUNDING)

    def size_at(clusters: int) -> int:
        return math.floor((budget / clusters - fixed) / each + _ROUNDING)

    cheapest = replace(
        scenario,
        count=step * math.ceil(scenario.fewest / step) if count else scenario.count,
        size=smallest if size else scenario.size,
    )
    if (cost := cheapest.cost or 0) > budget * (1 + _ROUNDING):
        raise refusal("budget-too-small", budget=budget, cost=cost)
    if budget / each > MOST:
        raise refusal("budget-too-large", limit=MOST)
    if not size:
        return replace(scenario, count=count_at(scenario.size))
    if not count:
        return replace(scenario, size=size_at(scenario.count))
    # A sample that spends the budget has few clusters or small ones, so these are all of them.
    few = range(1, math.isqrt(int(budget / each / step)) + 2)
    counts = {step * groups for groups in few} | {count_at(people) for people in few}
    samples = [
        replace(scenario, count=clusters, size=size_at(clusters))
        for clusters in sorted(counts)
        if cheapest.count <= clusters <= count_at(smallest)
    ]
    finalists = sorted(samples, key=lambda sample: _rough_effect(sample, power))[:_FINALISTS]
    if scenario.effect:
        return max(finalists, key=lambda sample: sample.power)
    return min(finalists, key=lambda sample: abs(with_effect(sample, power).effect))


def _rough_effect(scenario: Scenario, power: float) -> float:
    critical = scenario.test.critical(scenario.alpha / scenario.tests, scenario.sides)
    return (critical * scenario.test.excess**0.5 + float(ndtri(power))) * scenario.variance**0.5
