"""Who responded, as a table for the paper with a column for each arm."""

from collections.abc import Iterator, Mapping, Sequence

from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.further.flow import newcomers
from gswcli.analysis.further.response import Response
from gswcli.analysis.results import Results
from gswcli.messages import series
from gswcli.reports.tables.blocks import is_to_reference
from gswcli.reports.tables.effects import titled
from gswcli.reports.tables.grid import RULE, Grid
from gswcli.reports.text import percent, probability

_MOST_NAMED = 2
_OVER_ROUNDS = {"units": "In any round: ", "members": "Average over the rounds: "}
"""A unit counts once, but its members once for each round in which they were sought."""


def attrition_grid(results: Results) -> Grid:
    trial, stages = results.trial, {stage.stage: stage for stage in results.flow}
    tests = [""] * (len(trial.arms) - 1)
    units = f"{trial.unit}s"
    has_people = any(stages[name].people for name in ("assigned", "responded"))

    rows = []
    counted = {"assigned": "Assigned", "certain": "Arm was certain", "responded": "Responded"}
    for name, label in ((name, label) for name, label in counted.items() if name in stages):
        for whom, counts in ((units, stages[name].units), ("people", stages[name].people)):
            said = f"{label}, {whom}" if has_people or trial.clustered else label
            rows += [[said, *(f"{count:,}" for count in counts), *tests]] if counts else []
    if new := newcomers(results.flow):
        rows.append(["Of those, not listed at baseline", *(f"{count:,}" for count in new), *tests])
    for whom, level in (("people", "members"), (units, "units")):
        rates = list(_rates(results, level))
        is_whole = all(set(row[1 : len(trial.arms) + 1]) == {percent(1)} for row in rates)
        if rates and not (is_whole and any(row == RULE for row in rows)):
            rows += [RULE, [f"Share of {whom} with the outcome", *tests, *tests, ""], *rates]

    compared = [f"p: {arm}" if trial.arms[2:] else "p" for arm in trial.arms[1:]]
    note = (
        "A respondent has at least one outcome. Rows that a filter drops count as lost. Each p is "
        f"from a randomization test that the arm's response is that of {trial.arms[0]}, and there "
        "is none where nobody is missing."
    )
    if new:
        note += " Shares are of those who were listed at baseline."
    if trial.uneven:
        note += " Shares and tests weight by the inverse of the probability of assignment."
    answers = [effect.measure.answers for effect in results.effects if effect.measure.answers]
    if any((lines.given % 1).any() for lines in answers):
        note += " For an index, an answer counts by the share of its components that it has."
    if any(lines.members and not lines.enrolled for lines in answers):
        note += (
            " Where the baseline does not list the people, a share is of the file's own rows, and "
            f"p also tests how many of them each {trial.unit} has: it is twice the smaller of "
            "the two."
        )
    if results.spec.others:
        note += f" The sample is that of the specification {results.spec.name}."
    title = titled("Response at endline, by arm", None, results)
    return Grid(title, ["", *trial.arms, *compared], rows, note=note, centred=True)


def _rates(results: Results, level: str) -> Iterator[list[str]]:
    """Outcomes with the same respondents share a row. Each round has its own."""
    rounds = dict.fromkeys(effect.measure.round for effect in results.effects)
    for name in rounds:
        lead = f"Round {name}: " if name else _OVER_ROUNDS[level] if len(rounds) > 1 else ""
        for label, *cells in _rates_in(results, level, name):
            yield [lead + label, *cells]


def _rates_in(results: Results, level: str, round_name: str | None) -> Iterator[list[str]]:
    by_outcome: dict[str, dict[int, Response]] = {}
    for effect in filter(_is_of_one_arm, results.effects):
        if (effect.spec.name, effect.measure.round) == (results.spec.name, round_name):
            response = getattr(effect.response, level)
            by_outcome.setdefault(effect.outcome, {})[effect.contrast.arms[0]] = response
    sharing: dict[tuple[str, ...], list[str]] = {}
    for outcome, responses in by_outcome.items():
        cells = _cells(responses, range(1, len(results.trial.arms)))
        sharing.setdefault(cells, []).append(results.title(outcome))
    commonest = max(sharing.values(), key=len, default=[])
    is_rest = len(commonest) > (_MOST_NAMED if len(sharing) > 1 else 1)
    for cells, titles in sorted(sharing.items(), key=lambda item: is_rest and item[1] is commonest):
        label = series(titles, 60)
        if is_rest and titles is commonest:
            label = "Every other outcome" if len(sharing) > 1 else "Every outcome"
        if any(cells):
            yield [label, *cells]


def _is_of_one_arm(effect: Effect) -> bool:
    return effect.measure.by is None and is_to_reference(effect.contrast) and effect.contrast.simple


def _cells(responses: Mapping[int, Response], arms: Sequence[int]) -> tuple[str, ...]:
    each = [responses.get(arm, Response()) for arm in arms]
    shares = map(percent, [each[0].reference, *(response.arm for response in each)])
    return tuple(cell.strip("-") for cell in (*shares, *(probability(r.p) for r in each)))
