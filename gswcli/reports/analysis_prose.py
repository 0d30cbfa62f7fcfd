"""A paragraph for a paper's methods section, on the analysis that was run."""

from collections.abc import Iterator

from gswcli.analysis.analyze import Results
from gswcli.analysis.effects import INVERTED
from gswcli.analysis.features import MODELS
from gswcli.design.bank import design_of
from gswcli.messages import counted, listing
from gswcli.version import __version__


def analysis_methods(results: Results) -> str:
    return " ".join([*_estimates(results), *_further(results)])


def _estimates(results: Results) -> Iterator[str]:
    trial, spec, first = results.trial, results.spec, results.rows[0]
    units = counted(len(trial), "cluster" if trial.clustered else "unit")
    designs = listing(dict.fromkeys(bank.design for bank in trial.banks))
    waves = f" in {len(trial.banks)} independent waves" * (len(trial.banks) > 1)
    yield (
        f"We randomized {units}{waves} with the design {designs}, and analyzed them as "
        f"assigned with gsw {__version__}."
    )
    groups = any(row.attrition == "drop-groups" for row in results.rows)
    sample = "matched groups in which both arms responded" if groups else "all respondents"
    within = " within strata" if trial.stratified else " within waves" if waves else ""
    if spec.model == "none":
        yield f"Estimates are differences in means{within}, over {sample}."
    else:
        covariates = counted(len(first.adjusted_for or ()), "baseline covariate")
        yield f"Estimates use {sample} and adjust for {covariates} by {MODELS[spec.model].summary}."
        yield "A missing covariate takes its mean and an indicator."
    if trial.uneven:
        yield "Units are weighted by the inverse of their probability of assignment."
    if spec.weight:
        yield (
            "Clusters enter by their means and are weighted "
            f"{'by size' if spec.weight == 'size' else 'equally'}."
        )
    target = "population's" if spec.estimand == "ate" else "sample's"
    if first.method == INVERTED:
        yield "Intervals invert the randomization test, and assume a constant effect."
    else:
        source = " (Cytrynbaum 2026)" * any(design_of(bank).matched for bank in trial.banks)
        methods = "; ".join(dict.fromkeys(row.method for row in results.rows if row.overall))
        yield (
            f"Standard errors are for the {target} average effect and follow the design: "
            f"{methods}{source}."
        )
    statistic = "studentized " * results.studentized + ("adjusted " if spec.model != "none" else "")
    yield (
        f"Randomization p-values rank the {statistic}difference among the allocations that "
        "were drawn and stored at assignment."
    )
    if first.adjusted_p is not None:
        yield (
            "We correct for multiple tests by Westfall and Young's (1993) step-down method, "
            "and give sharpened q-values (Benjamini, Krieger and Yekutieli 2006)."
        )


def _further(results: Results) -> Iterator[str]:
    spec = results.spec
    for index in results.inputs.indices.values():
        parts = listing(
            (name + " (reversed)" * (sign < 0) for name, sign in index.signs.items()), 30
        )
        yield (
            f"The index {index.name} is the mean of the available z-scores of {parts}, "
            "against the reference arm (Kling, Liebman and Katz 2007)."
        )
    if results.trial.factors:
        yield "Main effects and interactions average evenly over the other factors."
    if spec.round:
        yield (
            "Pooled effects take out each round's mean, and keep a unit's rounds together in "
            "the variance."
        )
    if spec.by:
        yield f"We estimate effects within each level of {spec.by}, and test their equality."
    if spec.takeup:
        yield (
            f"Effects on compliers instrument {spec.takeup} with assignment, and have "
            "Anderson-Rubin intervals."
        )
    if any(row.lee_low is not None for row in results.rows):
        yield (
            "Bounds under attrition are Lee's (2009), unadjusted, with the intervals of "
            "Imbens and Manski (2004)."
        )
