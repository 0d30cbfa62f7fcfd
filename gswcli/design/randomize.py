"""From a study and a seed to a bank."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from gswcli.core.allocation import is_randomized
from gswcli.core.arrays import Slots
from gswcli.core.blocks import take
from gswcli.core.streams import Stream
from gswcli.core.workers import Pool, open_pool
from gswcli.design.arms import slot_arms
from gswcli.design.bank import (
    ALGORITHM_VERSION,
    About,
    Bank,
    Provenance,
    is_free,
    queue_of,
    select_entry,
)
from gswcli.design.draws import draw_slots
from gswcli.design.free_draws import draw_arms
from gswcli.design.layout import Layout, Progress, lay_out, silent
from gswcli.design.members import draw_members
from gswcli.design.resources import choose_workers
from gswcli.design.study import Study
from gswcli.messages import Message, note, warning
from gswcli.survey.ids import aliases


def randomize(
    study: Study,
    seed: str,
    record: Provenance | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Bank:
    """Match, draw and select. ``record`` is further metadata for the bank to carry."""
    baseline, settings, stream = study.baseline, study.settings, Stream(seed)
    count = settings.draws
    processes = choose_workers(settings, study.units, workers, len(baseline.row_ids))
    with open_pool(processes, draw_arms.__module__) as pool:
        layout, draws = _draw_units(study, stream, pool, progress)
        member_draws = np.empty((0, 0, 0), np.int8)
        if settings.within:
            member_draws = draw_members(study, count, stream.child("members"), pool, progress)
    draw, relabel = select_entry(seed, count, settings.slots, settings.free)
    return replace(
        bank_of(study, seed, record, layout, draws),
        implemented_draw=draw,
        implemented_relabel=relabel,
        member_draws=member_draws,
        queue=queue_of(seed, study.units if settings.waitlist else 0),
    )


def bank_of(
    study: Study, seed: str, record: Provenance | None, layout: Layout, draws: Slots
) -> Bank:
    """With the first of the ``draws`` as the implemented one."""
    baseline, settings = study.baseline, study.settings
    rows = baseline.row_order if settings.cluster else baseline.row_order[:0]
    about: About = {
        "algorithm_version": ALGORITHM_VERSION,
        "design": settings.design.name,
        "arms": list(settings.arms),
        "id": settings.id,
        "cluster": settings.cluster,
        "baseline_columns": [variable.name for variable in baseline.content],
        "walks": len(layout.walks),
        "chained": len(layout.chain),
    }
    about.update(cast(About, record or {}))
    if settings.factors:
        about["factors"] = list(settings.factors)
    if settings.within:
        about["within"] = list(map(str, settings.within))
    if settings.places:
        about["places"] = True
    if baseline.id_parts:
        about["id_parts"] = list(baseline.id_parts)
    if baseline.cluster_parts:
        about["cluster_parts"] = list(baseline.cluster_parts)
    salt = (
        Stream(seed)
        .child("salt", about.get("fingerprint", ""))
        .words(2)
        .astype(">u8")
        .tobytes()
        .hex()
    )
    hidden = [aliases.digests(other.texts, salt) for other in baseline.other_ids]
    if hidden:
        about["other_ids"] = [
            {"name": o.name, "weak": o.weak, "salt": salt} for o in baseline.other_ids
        ]
    return Bank(
        unit_ids=baseline.unit_ids,
        draws=draws,
        slot_arms=np.array(slot_arms(settings.shares, settings.free)),
        implemented_draw=0,
        implemented_relabel=np.arange(settings.slots),
        groups=layout.groups,
        outer=layout.outer,
        cells=layout.cells,
        strata=baseline.strata,
        sizes=baseline.sizes,
        member_ids=baseline.row_keys[rows],
        member_units=baseline.row_units[rows],
        about=about,
        probabilities=study.chances() if settings.free else np.empty((0, 0)),
        other_ids=np.array(hidden, np.int64).reshape(len(hidden), -1 if hidden else 0),
    )


def _draw_units(
    study: Study, stream: Stream, pool: Pool, progress: Progress
) -> tuple[Layout, Slots]:
    """Units whose arm is certain take no part in the draw."""
    settings, strata, recipe = study.settings, study.baseline.strata, study.recipe()
    blocks = study.blocks() if settings.design.uses_covariates else []
    count, chances = settings.draws, study.chances()
    if not (drawn := is_randomized(chances)).all():
        blocks = take(blocks, np.flatnonzero(drawn))
        strata = np.unique(strata[drawn], return_inverse=True)[1]
    layout = lay_out(blocks, strata, settings, stream.child("layout"), pool, progress)
    stream = stream.child("draws")
    if not settings.free:
        return layout, draw_slots(blocks, strata, layout, recipe, count, stream, pool, progress)
    draws = np.tile(chances.argmax(axis=1).astype(np.int8), (count, 1))
    draws[:, drawn] = draw_arms(
        blocks, strata, layout.walks, chances[drawn], recipe, count, stream, pool, progress
    )
    return layout, draws


def remarks(bank: Bank) -> Iterator[Message]:
    """What a user should know about a bank that has just been drawn."""
    slots, units = len(bank.slot_arms), len(bank.unit_ids)
    if bank.about["walks"] > 1:
        yield note("several-cells", cells=bank.about["walks"])
    if len(bank.groups) and (loose := units - bank.groups.size):
        yield note("left-over", count=loose)
    if bank.about["chained"] >= slots:
        yield note("leftovers-by-lot", count=bank.about["chained"])
    distinct = len({row.tobytes() for row in (bank.draws[:200] != bank.draws[:200, :1])})
    if not np.bincount(bank.treatment, minlength=len(bank.arms)).all():
        yield warning("empty-arm")
    if slots == 2 and not is_free(bank) and distinct < 20 <= len(bank.draws):
        yield warning("few-allocations", count=2 * distinct)
