"""A baseline and a design together: all that a randomization needs but its seed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli import limits
from gswcli.columns.variables import Variable
from gswcli.core.allocation import is_randomized
from gswcli.core.arrays import Floats
from gswcli.core.blocks import Block
from gswcli.design.advice import advise
from gswcli.design.options import DesignOptions
from gswcli.design.samplers import Recipe
from gswcli.design.settings import Settings, settle
from gswcli.files.table import Column, Table, fold
from gswcli.messages import Message, counted, listing, phrase, refusal
from gswcli.survey.baseline.clusters import first_rows
from gswcli.survey.baseline.reading import Baseline, read_baseline
from gswcli.survey.link.arm_column import MEMBER_TREATMENT
from gswcli.survey.names import ASSIGNMENT_COLUMNS, PROBABILITY, WAITLIST


@dataclass(frozen=True, eq=False)
class Study:
    """``settings`` name every column outright."""

    baseline: Baseline
    settings: Settings

    @property
    def units(self) -> int:
        return len(self.baseline.unit_ids)

    def blocks(self) -> list[Block]:
        return [variable.block(self.settings.scale) for variable in self.baseline.variables]

    def chances(self) -> Floats:
        """Each unit's probability (row) of each arm (column)."""
        if self.baseline.chances is not None:
            return self.baseline.chances
        shares = np.array(self.settings.shares)
        return np.tile(shares / shares.sum(), (self.units, 1))

    def member_variables(self) -> list[Variable]:
        """The covariates that differ within some cluster, with the rows in canonical order."""
        baseline = self.baseline
        units = baseline.row_units[baseline.row_order]
        peers = first_rows(units)[units]
        return [
            one
            for one in baseline.content
            if one.name in baseline.roles.covariates
            and not np.array_equal(one.values, one.values[peers], equal_nan=True)
        ]

    def recipe(self) -> Recipe:
        names = [variable.name for variable in self.baseline.variables]
        return Recipe.of(self.settings, [names.index(name) for name in self.settings.priority])

    def notes(self) -> list[Message]:
        return [*self.baseline.notes, *advise(self.baseline, self.settings)]


def prepare(
    table: Table, options: DesignOptions, hidden: Sequence[Column] = (), recorded: bool = False
) -> Study:
    options.check()
    baseline = read_baseline(table, options, hidden, recorded)
    own = [*ASSIGNMENT_COLUMNS, *(options.factors)]
    added = {
        PROBABILITY: options.probability or options.places,
        WAITLIST: options.waitlist,
        MEMBER_TREATMENT: options.within,
    }
    own += [name for name, wanted in added.items() if wanted]
    if len(set(map(fold, own))) < len(own):
        raise refusal("factor-name-taken", columns=own[:3])
    for name in (
        baseline.roles.id,
        baseline.roles.cluster,
        *baseline.id_parts,
        *baseline.cluster_parts,
    ):
        if name and fold(name) in map(fold, own):
            raise refusal("column-name-taken", column=name)
    names = [variable.name for variable in baseline.variables]
    priority = [
        column.name for column in table.with_answers(table.select(options.priority, "priority"))
    ]
    for name in priority:
        if name not in names:
            reason = baseline.left_out.get(name, "the id or cluster")
            raise refusal("priority-not-covariate", column=name, reason=reason)
    ranked = tuple(name for name in names if name in priority)
    return complete(baseline, replace(options, priority=ranked))


def complete(baseline: Baseline, options: DesignOptions) -> Study:
    """Fill in the defaults, and refuse a study that the design cannot serve."""
    units, design = len(baseline.unit_ids), options.declared
    if units < 2 * options.slots:
        found = counted(units, "cluster" if baseline.roles.cluster else "unit")
        raise refusal("too-few-units", file=baseline.name, units=found, needed=2 * options.slots)
    if design.uses_covariates and not baseline.variables:
        reasons = listing(f"{name} ({why})" for name, why in baseline.left_out.items())
        raise refusal("no-covariates", file=baseline.name, reasons=reasons or "the id alone")
    settings = settle(options, baseline.roles, units, len(baseline.variables))
    if settings.matcher == "exact" and min(units, settings.cell_size) > limits.EXACT_MATCHER_UNITS:
        raise refusal("too-large-for-exact", limit=limits.EXACT_MATCHER_UNITS, units=units)
    study = Study(baseline, settings)
    if settings.free:
        _check_places(study)
    if settings.within and len(baseline.row_ids) == units:
        raise refusal("within-needs-members", file=baseline.name)
    if settings.within and not baseline.roles.id:
        raise refusal("within-needs-ids")
    return study


def _check_places(study: Study) -> None:
    settings, units = study.settings, study.units
    found = counted(units, "cluster" if settings.cluster else "unit")
    if settings.counts and (total := sum(settings.counts)) != units:
        fitting = [units - total + settings.counts[0], *settings.counts[1:]]
        example = phrase("fitting-counts", counts=fitting) if fitting[0] > 0 else ""
        raise refusal(
            "counts-do-not-add-up",
            total=total,
            file=study.baseline.name,
            units=found,
            example=example,
        )
    chances = study.chances()
    if not (open_to_chance := is_randomized(chances)).any():
        raise refusal("nothing-random")
    expected = chances[open_to_chance].sum(axis=0)
    if expected.min() < 1 - 1e-9:
        raise refusal(
            "arm-could-be-empty",
            units=found,
            arm=settings.arms[expected.argmin()],
            expected=expected.min(),
        )
