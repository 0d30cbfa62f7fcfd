"""The first paragraph of the methods: who was randomized, how, and who responded."""

from collections.abc import Iterator, Sequence

import numpy as np

from gswcli.analysis.effects.headcount import headcount
from gswcli.analysis.further.flow import newcomers
from gswcli.analysis.results import Results
from gswcli.analysis.trial import Trial
from gswcli.design.bank import Bank, column_roles, design_of, not_drawn
from gswcli.messages import counted, series
from gswcli.reports.prose.departures import filters_in_words
from gswcli.reports.prose.design import adopted_design
from gswcli.reports.text import percent, probability, worded


def randomization(results: Results) -> Iterator[str]:
    trial, assigned = results.trial, results.flow[0]
    units = counted(len(trial), trial.unit)
    if trial.clustered:
        units += f" ({trial.cluster_name})"
    sizes = [counted(count, trial.unit) for count in assigned.units]
    if people := assigned.people:
        units += f", with {sum(people):,} people,"
        sizes = [f"{size}, {count:,} people" for size, count in zip(sizes, people, strict=True)]
    arms = series((f"{arm} ({size})" for arm, size in zip(trial.arms, sizes, strict=True)), 32)
    waves = f", in {len(trial.banks)} independent waves" if trial.banks[1:] else ""
    yield f"We randomized {units} to {len(trial.arms)} arms{waves}: {arms}."
    yield f"The reference arm is {trial.arms[0]}."
    if trial.factors:
        yield f"The arms cross the factors {series(trial.factors)}."
    yield from _designs(trial)
    if trial.within:
        shares = (f"{share} in {arm}" for arm, share in zip(trial.arms, trial.within, strict=True))
        yield f"Then a random share of each cluster's members was treated: {series(shares, 32)}."
    if origin := not_drawn(trial.banks):
        yield worded(origin)


def _designs(trial: Trial) -> Iterator[str]:
    waves: dict[str, list[int]] = {}
    for number, bank in enumerate(trial.banks, 1):
        waves.setdefault(" ".join(_design(bank)), []).append(number)
    for text, numbers in waves.items():
        which = f"wave{'s' if numbers[1:] else ''} {series(numbers)}"
        yield text if len(waves) == 1 else f"In {which}, {text[0].lower()}{text[1:]}"


def _design(bank: Bank) -> Iterator[str]:
    if "adopted" in bank.about and bank.about["adopted"]["paired"]:
        yield f"Assignment was by {adopted_design(bank)}."
        return
    columns, design = column_roles(bank), design_of(bank)
    by = f" by {series(columns['strata'])}" if columns.get("strata") else ""
    if "adopted" in bank.about:
        yield f"Assignment was by {adopted_design(bank)}{by and ', formed' + by}."
        return
    if (count := int(bank.strata.max()) + 1) > 1:
        yield f"Assignment was stratified{by} ({count:,} strata)."
    yield design.summary.replace("unit", "cluster") if bank.about["cluster"] else design.summary
    if design.uses_covariates and (covariates := columns.get("covariates")):
        yield f"The design ({design.name}) used {series(covariates, 25)} from the baseline."


def respondents(results: Results) -> Iterator[str]:
    request = results.request
    if conditions := filters_in_words(request.reading.where, request.reading.keep):
        yield f"We keep the endline's rows in which {conditions}."
    for file in request.files:
        conditions = filters_in_words(file.reading.where, file.reading.keep)
        rows = f", where {conditions}" if conditions else ""
        yield f"We also use the file {file.name}{rows}."
    if request.keys.id:
        yield f"Rows were joined by {request.keys.id}."
    if request.keys.na:
        yield f"We treat {series(request.keys.na, 60)} as missing."
    if request.reading.recode:
        yield f"We recode {series(request.reading.recode, 60)}."
    if certain := int((~results.trial.randomized).sum()):
        yield f"We leave out the {certain:,} whose arm was certain."
    yield from _response(results)
    yield from _by_round(results)
    yield from _unequal_response(results)
    if results.spec.newcomers == "exclude":
        yield "Only the members who were listed at baseline are analyzed."
    elif any(sample.newcomers.any() for sample in results.samples.each):
        yield "Members who were not listed at baseline are included in the estimates."


def _response(results: Results) -> Iterator[str]:
    trial, stages = results.trial, {stage.stage: stage for stage in results.flow}
    responded, lost = stages["responded"], stages["lost"]
    yield _share(trial, f"{trial.unit}s", responded.units, lost.units)
    if responded.people and lost.people:
        new = newcomers(results.flow) or [0] * len(trial.arms)
        yield _share(trial, "people", np.subtract(responded.people, new).tolist(), lost.people)
        if any(new):
            yield f"So do {sum(new):,} who were not listed at baseline."
    elif responded.people:
        yield f"They hold {sum(responded.people):,} people who responded."


def _share(trial: Trial, whom: str, responded: Sequence[int], lost: Sequence[int]) -> str:
    if not any(lost):
        return f"All {sum(responded):,} {whom} have at least one outcome."
    by_arm = (
        f"{percent(gone / (gone + stayed))} in {arm}"
        for arm, stayed, gone in zip(trial.arms, responded, lost, strict=True)
        if gone + stayed
    )
    return (
        f"Of {sum(responded) + sum(lost):,} {whom}, {sum(responded):,} have at least one outcome; "
        f"attrition is {series(by_arm, 32)}."
    )


def _by_round(results: Results) -> Iterator[str]:
    """Of the outcome that has the most answers in each."""
    counts: dict[str, int] = {}
    for name in dict.fromkeys(filter(None, (effect.measure.round for effect in results.effects))):
        for outcome in results.samples.names:
            own = [
                effect
                for effect in results.effects
                if (effect.measure.round, effect.outcome, effect.spec.name)
                == (name, outcome, results.spec.name)
            ]
            count = headcount(own)
            counts[name] = max(counts.get(name, 0), count.rows or count.units)
    if counts:
        each = (f"{count:,} in the round {name}" for name, count in counts.items())
        yield f"The estimates use at most this many answers: {series(each, 60)}."


def _unequal_response(results: Results) -> Iterator[str]:
    tests = [
        (response.p, effect.outcome)
        for effect in results.effects
        if effect.measure.by is None and effect.contrast.kind == "arms"
        if effect.spec.name == results.spec.name
        for response in (effect.response.units, effect.response.members)
        if response.p is not None
    ]
    if tests:
        p, outcome = min(tests)
        how = ", weighted as the estimates are," if results.trial.uneven else ""
        yield (
            f"Testing each outcome's response{how} for a difference between arms, the smallest "
            "p-value "
            f"is {probability(p).replace('<', 'below ')}, for {results.title(outcome)}."
        )
