"""The design in words, for a registry and for a paper's methods section."""

from gswcli.core.profiles import Matern
from gswcli.design.bank import Bank, not_drawn
from gswcli.design.catalog import Scheme
from gswcli.design.study import Study
from gswcli.messages import counted, listing, quoted
from gswcli.version import __version__

_PAPER = (
    "Cytrynbaum, M. (2026). The Limits of Experimental Design: Covariate Balance Beyond Low "
    "Dimension."
)
_CUBE = (
    "Deville, J.-C. and Tillé, Y. (2004). Efficient Balanced Sampling: The Cube Method. Biometrika."
)
_WALK = (
    "Bansal, N., Dadush, D., Garg, S. and Lovett, S. (2019). The Gram-Schmidt Walk: A Cure for the "
    "Banaszczyk Blues. Theory of Computing.",
    "Harshaw, C., Sävje, F., Spielman, D. and Zhang, P. (2024). Balancing Covariates in Randomized "
    "Experiments with the Gram-Schmidt Walk Design. Journal of the American Statistical "
    "Association.",
)


def references(study: Study) -> list[str]:
    scheme, cited = study.settings.design.scheme, [_PAPER]
    if scheme.walks:
        cited += _WALK
    if scheme is Scheme.CUBE:
        cited.append(_CUBE)
    return sorted(cited)


def adopted_design(bank: Bank) -> str:
    """The design as a phrase, for an assignment that gsw did not make."""
    adoption, strata = bank.about["adopted"], int(bank.strata.max()) + 1
    how = "permuted blocks of random sizes" if adoption["scheduled"] else "a lottery"
    kind = "matched groups" if adoption["paired"] else "strata"
    return f"{how} within {strata:,} {kind}" if strata > 1 else how


def adopted_methods(bank: Bank) -> str:
    units = counted(len(bank.unit_ids), "cluster" if bank.about["cluster"] else "unit")
    return (
        f"The arms {quoted(bank.arms, 32)} were assigned to {units} by {adopted_design(bank)}. "
        f"{not_drawn([bank])}"
    )


def methods(study: Study) -> str:
    """In the present tense, so that it serves before the draw and after it."""
    settings, design = study.settings, study.settings.design
    units, draws = counted(study.units, "unit"), settings.draws
    if settings.cluster:
        members = len(study.baseline.row_ids)
        units = f"{study.units:,} clusters ({settings.cluster}; {members:,} members)"
    shares = f"in the ratio {settings.ratio}"
    if settings.counts:
        shares = f"in the numbers {listing(settings.counts, 32)}"
    if settings.probability:
        shares = f"with the probabilities of treatment in {settings.probability}"
    if settings.places:
        shares = f"with each stratum's places given by {listing(settings.places, 32)}"
    parts = [
        f"We randomize {units} to the arms {quoted(settings.arms, 32)} {shares}, "
        f"with the design {design.name} of gsw {__version__}."
    ]
    reading = study.baseline.reading
    if conditions := (*reading.where, *reading.keep):
        parts.append(f"They are the baseline's rows with {' and '.join(conditions)}.")
    if reading.variables:
        parts.append(f"The baseline's variables are {'; '.join(reading.variables)}.")
    if settings.singletons:
        parts.append("A member of no cluster is a cluster of one.")
    if settings.factors:
        parts.append(f"The arms cross the factors {listing(settings.factors)}.")
    if settings.strata:
        parts.append(f"Assignment is stratified by {listing(settings.strata, 20)}.")
    if design.uses_covariates:
        names = [variable.name for variable in study.baseline.variables]
        parts.append(f"The design uses {counted(len(names), 'covariate')}: {listing(names, 25)}.")
    if design.matched:
        groups = "pairs" if settings.slots == 2 else f"groups of {settings.slots}"
        parts.append(
            f"Units are matched into {groups} by Euclidean distance on the scaled covariates."
        )
    kernel = f"the {design.structure} " + (
        f"Matérn kernel (nu = {settings.profile.nu:.3g})"
        if isinstance(settings.profile, Matern)
        else f"Gaussian kernel (length scale {settings.profile.length_scale})"
    )
    if design.scheme.walks:
        on = f"{kernel} of Cytrynbaum (2026)" if design.structure else "the standardized covariates"
        parts.append(
            f"Arms are drawn by the Gram-Schmidt walk (Bansal et al. 2019; Harshaw et al. 2024) on "
            f"{on}, with robustness parameter phi = {settings.phi:.3g}."
        )
    if settings.priority:
        parts.append(f"Half the kernel's weight goes to {listing(settings.priority)}.")
    if design.scheme.rerandomizes:
        measure = f"imbalance in {kernel}" if design.structure else "Mahalanobis distance"
        parts.append(f"A draw is the best of {settings.candidates:,} even splits by {measure}.")
    if design.scheme is Scheme.CUBE:
        parts.append(
            "The walk starts at the stated probabilities and keeps the arms' totals, as in the "
            "cube method (Deville and Tillé 2004), an extension by gsw."
        )
    elif settings.slots > 2 and design.structure:
        parts.append(
            "The walk is applied to two places in the group at a time, an extension by gsw."
        )
    if study.units > settings.cell_size:
        parts.append(f"Cells of at most {settings.cell_size:,} similar units are drawn separately.")
    entries = (
        "under every relabelling of the arms' places (Cytrynbaum 2026), so each unit's "
        "probabilities are exactly the arms' shares"
    )
    parts.append(
        f"The implemented allocation is chosen uniformly from a bank of {draws:,} independent draws"
        + (
            ", which gives each unit exactly its stated probabilities."
            if settings.free
            else f" {entries}."
        )
    )
    if settings.within:
        each = listing(
            (
                f"{share} in {arm}"
                for arm, share in zip(settings.arms, settings.within, strict=True)
            ),
            32,
        )
        walks = design.uses_covariates and study.member_variables()
        how = "a cube walk on the members' covariates" if walks else "lot"
        parts.append(
            f"Then a share of each cluster's members is treated ({each}), rounded without bias and "
            f"drawn by {how}, independently of the other clusters."
        )
    if settings.waitlist:
        parts.append("Each stratum's reference units are ranked at random on a waitlist.")
    return " ".join(parts)
