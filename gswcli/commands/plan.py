"""Freeze the data, the design and the analysis, or after the draw the analysis alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gswcli.analysis.request.options import AnalysisOptions, BaselineOptions
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import implied_model
from gswcli.analysis.sources.files import Wave
from gswcli.analysis.trial import Trial
from gswcli.analysis.waves import check_waves
from gswcli.audit import analysis_plan
from gswcli.audit.binding import amendments, banks_plan
from gswcli.audit.plan import about_guessing, about_late_plan, make_plan
from gswcli.audit.run import open_study
from gswcli.commands.shared import Given, bank_files, open_waves, paths
from gswcli.core.arrays import Array
from gswcli.design.advice import design_choice
from gswcli.design.bank import Bank
from gswcli.design.options import DesignOptions
from gswcli.design.resources import choose_workers
from gswcli.design.study import Study
from gswcli.files.options import ReadOptions
from gswcli.files.publish import check_free, publish
from gswcli.files.read import Source
from gswcli.messages import Message, Option, note, refusal, warning
from gswcli.options import is_given
from gswcli.records.documents import Document, encode
from gswcli.reports.prose import registry
from gswcli.study_file.places import Places
from gswcli.study_file.tables import SeedSource, StudyFile, StudySource
from gswcli.study_file.uses import PLAN, PLAN_AFTER_DRAW


@dataclass(frozen=True, eq=False)
class Planned:
    """There is no ``study`` in a plan that was made after the draw."""

    study: Study | None
    document: Document
    paragraph: str
    notes: list[Message]
    inputs: list[Path]

    def save(self, out: Path, force: bool) -> None:
        publish(out.parent, {out.name: encode(self.document)}, force, self.inputs)


def plan(
    baselines: Sequence[Source],
    given: Given,
    *,
    study: StudySource | None = None,
    banks: Sequence[Bank | Path] = (),
    seed_source: str | None,
    draw_at: str | None = None,
    out: Path | None,
    force: bool,
) -> Planned:
    waves = open_waves(banks, baselines) if banks else []
    flags = {**given, "seed_source": seed_source, "draw_at": draw_at}
    use = PLAN_AFTER_DRAW if banks else PLAN
    places = Places.of(study, use, flags, [wave.bank for wave in waves])
    declared, inputs = places.study, paths(*baselines, study)
    if out:
        check_free(out.parent, [out.name], force, inputs)

    with places.in_errors():
        if banks:
            _refuse_design(flags)
            planned = _after_draw(waves, given, declared)
        elif len(baselines) != 1:
            raise refusal("several-baselines")
        else:
            planned = _before_draw(baselines[0], given, declared, declared.seed_source(flags))
    planned = replace(
        planned, notes=list(places.all_placed(planned.notes)), inputs=[*planned.inputs, *inputs]
    )
    if out:
        planned.save(out, force)
    return planned


def _before_draw(baseline: Source, given: Given, declared: StudyFile, seed: SeedSource) -> Planned:
    design = declared.design(given)
    options = DesignOptions.pick(design)
    request = Request(AnalysisOptions.pick(given)).over(declared.request())
    request = replace(request, baseline=BaselineOptions.pick(design))
    study = open_study(baseline, ReadOptions.pick(design), options, None)
    choose_workers(study.settings, study.units, None)
    analysis, remarks = analysis_plan.before_draw(study, baseline, request)
    document = make_plan(study, analysis, seed.seed_source, seed.draw_at)
    notes = [*study.notes(), *design_choice(options), *study.baseline.interchangeable(), *remarks]
    notes += [*about_guessing(study.baseline.content), *about_late_plan(document)]
    notes += _advice(analysis, bool(study.baseline.variables), study.baseline.sizes)
    return Planned(study, document, registry.before_draw(study, document), notes, [])


def _after_draw(waves: Sequence[Wave], given: Given, declared: StudyFile) -> Planned:
    """A study file is the whole new analysis. Flags alone change the bank's own plan."""
    trial = Trial(tuple(wave.bank for wave in waves))
    notes = list(check_waves(trial.banks, [wave.name for wave in waves]))
    earlier = banks_plan(trial)
    below = earlier.request if earlier and not declared.tables else declared.request()
    document, remarks = analysis_plan.after_draw(
        waves, Request(AnalysisOptions.pick(given)).over(below)
    )
    changes = list(amendments(trial, document))
    notes += [
        *remarks,
        *_advice(document["analysis"], bool(trial.roster.baseline_columns), trial.sizes),
    ]
    return Planned(
        None, document, registry.after_draw(trial, document, changes), notes, bank_files(waves)
    )


def _refuse_design(given: Given) -> None:
    for name in (*DesignOptions.names(), *ReadOptions.names(), *SeedSource.names()):
        if is_given(given.get(name)):
            raise refusal("settled-by-bank", option=Option(name))


def _advice(analysis: Document, covariates: bool, sizes: Array) -> Iterator[Message]:
    request = Request.of(analysis)
    models = {implied_model(each.analysis, False, each.outcomes) for each in request.each()}
    models |= {outcome.model or "none" for outcome in request.outcomes}
    if covariates and models == {"none"}:
        state = "binds an unadjusted analysis" if analysis else "fixes no analysis"
        yield note("plan-unadjusted", state=state)
    if analysis and not (request.outcomes or request.analysis.outcome or request.analysis.index):
        yield note("plan-names-no-outcome")
    options = request.analysis
    if options.weight == "size" and not (np.ptp(sizes) or request.keys.size or options.members):
        yield warning("planned-sizes-all-equal")
