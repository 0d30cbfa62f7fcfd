"""A design's settings with nothing left to default, as plans and manifests record them."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gswcli import limits
from gswcli.core.profiles import Gaussian, Matern, Profile
from gswcli.design.arms import cell_names, default_bank_size, default_names, shares_within
from gswcli.design.catalog import SPECIFIC_OPTIONS, Design, Scheme
from gswcli.design.options import ORDERS, DesignOptions
from gswcli.survey.options import Roles


@dataclass(frozen=True)
class Settings(Roles):
    """A setting that the design does not take holds a value with no effect, and is not recorded.

    If ``free``, draws hold arms directly, with no relabelling.
    """

    design: Design
    arms: tuple[str, ...]
    shares: tuple[int, ...]
    counts: tuple[int, ...]
    factors: tuple[str, ...]
    within: tuple[Fraction, ...]
    waitlist: bool
    free: bool
    scale: str
    profile: Profile
    phi: float
    priority: tuple[str, ...]
    matcher: str
    candidates: int
    bank_size: int
    cell_size: int

    @property
    def slots(self) -> int:
        return len(self.shares) if self.free else sum(self.shares)

    @property
    def blocked(self) -> bool:
        """Whether strata are compared one by one in the analysis."""
        return self.design.blocked or bool(self.places)

    @property
    def draws(self) -> int:
        return self.bank_size // 2

    @property
    def ratio(self) -> str:
        return ":".join(map(str, self.shares))

    def record(self) -> dict[str, Any]:
        """The options that give these settings again, whatever later defaults may be."""
        kernel = "matern" if isinstance(self.profile, Matern) else "gaussian"
        values = vars(self) | vars(self.profile) | {"kernel": kernel}
        unused = SPECIFIC_OPTIONS - self.design.options
        used = {name: value for name, value in values.items() if name not in unused}
        used["ratio"] = None if self.counts or self.probability or self.places else self.ratio
        used["within"] = [
            f"{arm}={share}" for arm, share in zip(self.arms, self.within, strict=False)
        ]
        return DesignOptions.pick(used | {"design": self.design.name}).given()


def settle(options: DesignOptions, roles: Roles, units: int, variables: int) -> Settings:
    """Fill in the defaults for a study of this many units and covariates."""
    design, shares, priority = options.declared, options.shares, options.priority
    group = 2 if options.free else options.slots
    names = cell_names(options.factors) if options.factors else default_names(len(shares))
    cell_size = 1200 if design.scheme is Scheme.CUBE else 4000
    profile: Profile = Matern(options.nu or _tidy(group / 2 / math.log(units)))
    if options.kernel == "gaussian":
        profile = Gaussian(options.or_default("length_scale"))
    phi = options.phi or (0.03 if design.structure else 0.1)
    if isinstance(phi, str):
        terms = max(1, variables - len(priority)) ** ORDERS[str(design.structure)]
        phi = _tidy(1 - min(0.5, math.sqrt(terms * math.log(units) / units)))
    return Settings(
        **vars(roles),
        design=design,
        arms=options.arms or names,
        shares=shares,
        counts=options.counts or (),
        factors=options.factors,
        within=shares_within(options.within, options.arms or names) if options.within else (),
        waitlist=options.waitlist,
        free=options.free,
        scale=options.or_default("scale"),
        profile=profile,
        phi=phi,
        priority=priority,
        matcher=options.or_default("matcher"),
        candidates=options.or_default("candidates") if design.scheme.rerandomizes else 1,
        bank_size=options.bank_size or default_bank_size((1, 1) if options.free else shares),
        cell_size=options.cell_size or (cell_size if design.uses_covariates else limits.ROWS),
    )


def _tidy(value: float) -> float:
    """Twelve digits, so that the last bit of one machine's logarithm is not in the record."""
    return float(f"{value:.12g}")
