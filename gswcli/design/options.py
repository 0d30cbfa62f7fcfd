"""The options of a design as its user gave them, and which of them go together."""

from dataclasses import dataclass
from typing import Any

from gswcli import limits
from gswcli.design import arms as arm_rules
from gswcli.design.catalog import (
    DEFAULT_DESIGN,
    DESIGNS,
    SPECIFIC_OPTIONS,
    Design,
    nearest_with,
)
from gswcli.messages import InputError
from gswcli.options import flag, number, one_of, option, texts, whole
from gswcli.survey.options import ColumnOptions

ORDERS = {"additive": 1, "bivariate": 2}
"""How many covariates a term of the kernel takes together, where that is fixed."""


def _phi(value: Any) -> float | str:
    if str(value).strip().lower() == "theory":
        return "theory"
    try:
        return float(number(0.001, 1)(value))
    except ValueError:
        raise ValueError("a number from 0.001 to 1, or theory.") from None


def _bank_size(value: Any) -> int:
    size: int = whole(2, limits.BANK_SIZE)(value)
    if size % 2:
        raise ValueError("an even number, twice the number of draws.")
    return size


@dataclass(frozen=True)
class DesignOptions(ColumnOptions):
    """``settings.settle`` fills in those that are None."""

    design: str | None = option(
        "NAME", f"One of {', '.join(DESIGNS)}. Default: {DEFAULT_DESIGN}.", one_of(*DESIGNS)
    )
    arms: tuple[str, ...] | None = option(
        "NAMES", "Arm names, the reference arm first.", arm_rules.parse_arms, repeat=True
    )
    ratio: str | None = option(
        "2:1", "The arms' shares, the reference arm first. Default: equal.", arm_rules.parse_ratio
    )
    scale: str | None = option(
        "auto|ecdf|minmax",
        "Scaling to [0,1]. Default: auto, by rank from 15 distinct values up and else by range.",
        one_of("auto", "ecdf", "minmax"),
    )
    kernel: str | None = option("matern|gaussian", "Default: matern.", one_of("matern", "gaussian"))
    nu: float | None = option(
        "NUMBER",
        "Matern smoothness. Default: 1 / ln n, times k/2 for groups of k.",
        number(0.05, 32),
    )
    length_scale: float | None = option(
        "NUMBER", "Length scale of the Gaussian kernel. Default: 1.", number(0.001, 100)
    )
    phi: float | str | None = option(
        "NUMBER|theory",
        "Weight on robustness against balance. Default: 0.03, or 0.1 for linear.",
        _phi,
    )
    priority: tuple[str, ...] | None = option(
        "COLUMNS", "Covariates balanced jointly, with half of the kernel's weight.", texts
    )
    matcher: str | None = option(
        "fast|exact", "Default: fast. exact is for small studies.", one_of("fast", "exact")
    )
    candidates: int | None = option(
        "M", "Rerandomization keeps the best of M. Default: 10000.", whole(1, limits.CANDIDATES)
    )
    bank_size: int | None = option(
        "2J", "Twice the number of draws. Default: 1024, and more with more arms.", _bank_size
    )
    cell_size: int | None = option(
        "UNITS", "Most units in one walk. Default: 4000.", whole(8, limits.CELL_SIZE)
    )

    @property
    def declared(self) -> Design:
        return DESIGNS[self.design or DEFAULT_DESIGN]

    @property
    def shares(self) -> tuple[int, ...]:
        return arm_rules.shares_of(self.arms, self.ratio)

    @property
    def slots(self) -> int:
        return sum(self.shares)

    def misfits(self) -> dict[str, str]:
        """Each given option that the design cannot honour, with the reason."""
        design, given = self.declared, self.given()
        found = {}
        for name in sorted((SPECIFIC_OPTIONS - design.options - {"ratio"}) & given.keys()):
            found[name] = (
                f"{flag(name)} does not apply to --design {design.name}. Drop it, or use a design "
                f"that takes it, such as {nearest_with(design, name)}."
            )
        if self.slots > 2 and "ratio" not in design.options:
            found["ratio"] = (
                f"--design {design.name} takes only two equal arms. The nearest design for these "
                f"--arms and --ratio is {nearest_with(design, 'ratio')}."
            )
        if self.slots > 2 and self.matcher == "exact":
            found["matcher"] = "--matcher exact finds only pairs. Use --matcher fast."
        unused, needs = (
            ("nu", "matern") if self.kernel == "gaussian" else ("length_scale", "gaussian")
        )
        if unused in given:
            found.setdefault(unused, f"{flag(unused)} applies only to --kernel {needs}.")
        if self.phi == "theory" and design.structure not in ORDERS:
            found.setdefault("phi", "--phi theory is for additive and bivariate kernels only.")
        if self.cell_size and self.cell_size < 4 * self.slots:
            found.setdefault("cell_size", f"--cell-size must be at least {4 * self.slots} here.")
        return found

    def check(self) -> None:
        for reason in self.misfits().values():
            raise InputError(reason)
