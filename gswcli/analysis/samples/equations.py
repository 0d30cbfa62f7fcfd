"""Each regression's equation, from what the user named and nothing else."""

from collections.abc import Iterable, Iterator

import numpy as np

from gswcli.analysis.adjust.by_rows import for_rows
from gswcli.analysis.adjust.covariates import Adjuster, lag_names
from gswcli.analysis.adjust.equation import Equation, Store
from gswcli.analysis.adjust.terms import Term, Terms
from gswcli.analysis.outcomes.outcome import Outcome
from gswcli.analysis.outcomes.scores import varies
from gswcli.analysis.request.models import OLS
from gswcli.analysis.samples.sample import Sample, Samples
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Floats
from gswcli.messages import note, refusal


class _NamedLags(Adjuster):
    """Finds an outcome's baseline value only where it is declared."""

    def _covariates(self) -> list[Variable]:
        return []

    def _lagged_name(self, outcome: str, later: Floats | None) -> str | None:
        return None


def choose_equations(samples: Samples) -> dict[Outcome, Equation]:
    """For each outcome of ols. Those with the same rows and terms share one."""
    equations: dict[Outcome, Equation] = {}
    store = Store()
    for sample in samples.each:
        spec, terms = sample.endline.spec, Terms(samples.surveys, sample.endline)
        shared: dict[tuple[Term, ...], Equation] = {}
        for outcome in (o for o in sample.outcomes if spec.model_of(o.declared) == OLS):
            named = terms.named(outcome.declared.adjust or spec.adjust, "adjust")
            interacted = terms.named(spec.interact, "interact")
            for term in (term for term in interacted if not varies(term.values)):
                raise refusal("moderator-constant", column=term.name)
            for version in dict.fromkeys((outcome, outcome.arm_free())):
                lags = list(_lags(samples, sample, version))
                others = (t for t in named if t.name not in (lag.name for lag in lags))
                controls = (*lags, *_not_itself(version, others, terms))
                if controls not in shared:
                    shared[controls] = Equation(
                        controls,
                        terms.effects(spec.absorb),
                        interacted,
                        lags[0].name if lags else None,
                        drops=spec.gaps == "drop",
                        by_unit=bool(spec.named_weight),
                        stata=spec.errors == "stata",
                        store=store,
                    )
                equations[version] = shared[controls]
        sample.endline.reader.notes += terms.notes
    return equations


def _lags(samples: Samples, sample: Sample, outcome: Outcome) -> Iterator[Term]:
    spec, baselines, joined = sample.endline.spec, samples.surveys.baselines, sample.joined
    if not (spec.lagged or any(declared.lagged for declared in spec.declared)):
        return
    if not baselines:
        raise refusal("adjustment-needs-baseline", whose="A baseline value")
    samples.surveys.lend_covariates(lag_names(spec))
    adjuster = _NamedLags(baselines, spec, joined)
    adjuster.check_declared(samples.known_names)
    if (lag := outcome.at_baseline(adjuster)) and varies(values := lag.by_row(baselines)):
        by_row = for_rows(baselines, values, joined.units, joined.people)
        yield Term(lag.name, by_row, proven=baselines.proven(lag.name))
    baselines.files[0].notes.extend(adjuster.notes)


def _not_itself(outcome: Outcome, controls: Iterable[Term], terms: Terms) -> Iterator[Term]:
    """A wildcard, or a file that is both baseline and endline, may bring in the outcome."""
    for term in controls:
        pairs = ((values, ~np.isnan(values + term.values)) for values in outcome.columns().values())
        if any(
            varies(v[both]) and np.allclose(v[both], term.values[both], 1e-9, 0)
            for v, both in pairs
        ):
            terms.notes.append(note("not-adjusted-for-itself", column=term.name))
        else:
            yield term
