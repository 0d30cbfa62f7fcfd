"""Warnings about settings that theory or arithmetic speaks against."""

import math
from collections.abc import Iterator

import numpy as np

from gswcli.core.allocation import is_randomized
from gswcli.core.profiles import Gaussian
from gswcli.design.arms import matched_freedom, stable_draws
from gswcli.design.bank import partial_shares
from gswcli.design.catalog import FREE_DESIGN, Inference
from gswcli.design.options import DesignOptions
from gswcli.design.resources import slow_run
from gswcli.design.settings import Settings
from gswcli.messages import Message, counted, note, phrase, warning
from gswcli.survey.baseline.reading import Baseline

_FEW_DEGREES = (6, 10)
"""For pairs, whose default interval does not use them, and for larger groups."""

_FEW_IN_AN_ARM = 4


def design_choice(options: DesignOptions) -> Iterator[Message]:
    if not options.design and options.declared.name == FREE_DESIGN:
        what = "any factorial" if options.factors else "allocations that matched groups cannot give"
        yield note("design-chosen", design=FREE_DESIGN, what=what)


def advise(baseline: Baseline, settings: Settings) -> Iterator[Message]:
    design, units = settings.design, len(baseline.unit_ids)
    count = len(baseline.variables) - len(settings.priority)
    log = math.log(units)
    reach = {"full": log, "bivariate": math.sqrt(units / log), "additive": units / log}
    structure = design.structure or ("full" if design.matched else None)
    if structure and count > (most := max(2, int(reach[structure]))):
        what = f"the {structure} kernel" if design.structure else "matching alone"
        remedy = phrase("additive-design")
        if structure == "additive":
            remedy = phrase("fewer-covariates")
        yield warning(
            "too-many-for-theory", units=units, what=what, most=most, count=count, remedy=remedy
        )
    if len(settings.priority) > max(2, log):
        yield warning("too-many-priorities")
    if isinstance(settings.profile, Gaussian):
        yield note("gaussian-kernel")
    if design.uses_covariates and not design.structure and not design.matched:
        columns = sum(max(1, len(item.levels) - 1) for item in baseline.variables)
        if 2 * columns >= units:
            yield warning("too-many-coordinates", columns=columns, units=units)
    yield from _about_members(baseline, settings)
    if baseline.chances is not None and (certain := int((~is_randomized(baseline.chances)).sum())):
        why = "places for all or none" if settings.places else "a probability of 0 or 1"
        yield note(
            "certain-arms",
            why=why,
            units=counted(certain, "cluster" if settings.cluster else "unit"),
        )
    chances = np.ones(1) if baseline.chances is None else baseline.chances
    if settings.probability and chances[chances > 0].min() < 0.05:
        yield warning("extreme-probabilities")
    freedom = matched_freedom(units // settings.slots)
    if design.matched and freedom < _FEW_DEGREES[settings.slots > 2]:
        contrast = units * sum(settings.shares[:2]) // settings.slots
        yield warning(
            "few-groups", groups=units // settings.slots, freedom=freedom, unmatched=contrast - 2
        )
    smallest = units * min(settings.shares) / sum(settings.shares)
    if not design.matched and baseline.chances is None and smallest < _FEW_IN_AN_ARM:
        yield warning("tiny-arm", smallest=smallest, units=units)
    yield from slow_run(settings, units)
    if design.inference is Inference.RANDOMIZATION:
        yield note("no-variance-estimator", design=design.name)
    yield from small_bank(
        settings.shares, settings.draws, bool(design.structure and design.matched)
    )


def _about_members(baseline: Baseline, settings: Settings) -> Iterator[Message]:
    if not (shares := partial_shares(settings.within)):
        return
    fewest = math.ceil(1 / min(shares[0], 1 - shares[-1]))
    if small := int((np.bincount(baseline.row_units) < fewest).sum()):
        yield warning("tiny-clusters", fewest=fewest, count=small)


def small_bank(shares: tuple[int, ...], draws: int, corrected: bool) -> Iterator[Message]:
    """``corrected`` says whether the variance estimate leans on the bank."""
    needed = stable_draws(shares) if corrected else 20
    if draws < needed:
        goal = "a stable variance estimate" if corrected else "a test at the 5% level"
        yield warning("small-bank", size=2 * draws, goal=goal, needed=2 * needed)
