"""From the options of gsw power to scenarios, and to what each leaves open."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import product
from typing import Any

from gswcli import limits
from gswcli.design.arms import default_names
from gswcli.messages import Option, refusal
from gswcli.planning.sizing import solve
from gswcli.planning.sizing.options import PowerOptions, Several
from gswcli.planning.sizing.scenario import Scenario

USUAL_POWER = 0.8
_MOST_ROWS = 200
_OF_CLUSTERS = ("clusters", "cluster_size", "size_cv", "cluster_r2", "cluster_cost")
_RIVALS = (("sd", "rate"), ("counts", "ratio"), ("counts", "units"), ("counts", "clusters"))


@dataclass(frozen=True)
class Question:
    """The ``scenario`` has placeholders for what is ``open``: count, size, effect or power.

    ``given`` has one value of each option.
    """

    scenario: Scenario
    open: tuple[str, ...]
    power: float
    given: Mapping[str, Any]

    def solved(self) -> Scenario:
        scenario, count, size = self.scenario, "count" in self.open, "size" in self.open
        _require_possible(self)
        if scenario.budget:
            scenario = solve.within_budget(scenario, self.power, count, size)
        elif count or size:
            scenario = (solve.with_count if count else solve.with_size)(scenario, self.power)
        return solve.with_effect(scenario, self.power) if "effect" in self.open else scenario


def varied(options: PowerOptions) -> list[str]:
    """The options that were given several values."""
    return [name for name, values in _lists(options).items() if len(values) > 1]


def _lists(options: PowerOptions) -> dict[str, tuple[float, ...]]:
    declared, given = options.declarations(), options.given()
    return {name: given[name] for name in given if isinstance(declared[name].parse, Several)}


def questions(options: PowerOptions) -> Iterator[Question]:
    """One for each combination of the values that were listed."""
    _require_consistent(options)
    lists, defaults = _lists(options), {name: options.or_default(name) for name in options.names()}
    if (rows := math.prod(map(len, lists.values()))) > _MOST_ROWS:
        raise refusal("too-many-scenarios", count=rows, limit=_MOST_ROWS)
    arms, shares = _arms(options)
    for values in product(*lists.values()):
        given = {name: value if value != () else None for name, value in defaults.items()}
        given |= dict(zip(lists, values, strict=True))
        count, size = _sample(given)
        settled: dict[str, Any] = given | {
            "arms": arms,
            "shares": shares,
            "count": count or 0,
            "size": size or 0,
            "effect": given["effect"] or 0.0,
            "takeup": (*(options.takeup or (1.0,)), 0.0)[:2],
            "alternative": options.alternative or "two-sided",
        }
        scenario = Scenario(**{item.name: settled[item.name] for item in fields(Scenario)})
        yield Question(scenario, _open(given, count, size), given["power"] or USUAL_POWER, given)


def _require_consistent(options: PowerOptions) -> None:
    given = options.given()
    for first, second in (pair for pair in _RIVALS if given.keys() >= set(pair)):
        raise refusal("power-rivals", first=Option(first), second=Option(second))
    for name in (name for name in _OF_CLUSTERS if name in given and not options.icc):
        raise refusal("needs-icc", option=Option(name))
    if given.keys() & {"budget", "unit_cost", "cluster_cost"}:
        needed = ["unit_cost", "cluster_cost"] if options.icc else ["unit_cost"]
        for name in (name for name in needed if name not in given):
            raise refusal("cost-missing", option=Option(name))
    if 0 in options.effect:
        raise refusal("effect-of-zero")


def _arms(options: PowerOptions) -> tuple[tuple[str, ...], tuple[int, ...]]:
    parts = options.counts or (1,) * (len(options.arms) or 2)
    if options.ratio:
        parts = tuple(map(int, options.ratio.split(":")))
    if options.arms and len(options.arms) != len(parts):
        raise refusal("arms-and-shares", arms=len(options.arms), shares=len(parts))
    shares = tuple(part // math.gcd(*parts) for part in parts)
    if options.or_default("design") != "complete" and sum(shares) > limits.SLOTS:
        raise refusal("shares-not-matched", limit=limits.SLOTS)
    return options.arms or default_names(len(shares)), shares


def _sample(given: Mapping[str, Any]) -> tuple[int | None, float | None]:
    """The count of what is randomized and the size of each, as far as they were given."""
    units, size, counted = given["units"], given["cluster_size"], sum(given["counts"] or ())
    if given["icc"] is None:
        return units or counted or None, 1
    clusters = given["clusters"] or counted or None
    if not units:
        return clusters, size
    if not (clusters or size):
        raise refusal("cluster-size-missing")
    if clusters and (clusters > units or (size and abs(clusters * size - units) >= 1)):
        raise refusal("units-not-whole-clusters", units=units)
    clusters = clusters or max(1, round(units / size))
    return clusters, units / clusters


def _open(given: Mapping[str, Any], count: int | None, size: float | None) -> tuple[str, ...]:
    sample = [name for name, value in (("count", count), ("size", size)) if not value]
    if given["budget"] and not sample:
        raise refusal("budget-with-sample")
    if sample and not given["budget"]:
        if not (given["effect"] or count):
            raise refusal("nothing-to-solve")
        if not given["effect"] or len(sample) > 1:
            raise refusal("cluster-size-missing")
        return tuple(sample)
    if given["effect"] and given["power"]:
        raise refusal("nothing-left-out")
    return (*sample, "power" if given["effect"] else "effect")


def _require_possible(question: Question) -> None:
    scenario = question.scenario
    if "power" not in question.open and question.power <= scenario.alpha / scenario.tests:
        raise refusal("power-below-alpha", power=question.power)
    if scenario.effect * {"greater": 1, "less": -1}.get(scenario.alternative, 0) < 0:
        raise refusal("effect-against-alternative", alternative=scenario.alternative)
    if abs(scenario.effect) > scenario.largest_effect + 1e-12:
        raise refusal(
            "effect-past-rate",
            effect=scenario.effect,
            rate=scenario.rate,
            most=scenario.largest_effect,
        )
    if "count" not in question.open and scenario.count < scenario.fewest:
        units = "clusters" if scenario.clustered else "people"
        raise refusal("sample-too-small", count=scenario.count, units=units, least=scenario.fewest)
    if scenario.clustered and 0 < scenario.size * (1 - scenario.attrition) < 1:
        raise refusal("clusters-emptied", size=scenario.size)
