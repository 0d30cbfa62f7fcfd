"""The options of a design as its user gave them, and which of them go together."""

from dataclasses import dataclass
from typing import Any

from gswcli import limits
from gswcli.design import arms as arm_rules
from gswcli.design.catalog import (
    DEFAULT_DESIGN,
    DESIGNS,
    FREE_DESIGN,
    SPECIFIC_OPTIONS,
    Design,
    Scheme,
    nearest_with,
)
from gswcli.messages import InputError, Message, Option, fault, phrase, refusal
from gswcli.options import Heading, Number, Whole, one_of, option, switch, texts
from gswcli.survey.options import ColumnOptions

ORDERS = {"additive": 1, "bivariate": 2}
"""How many covariates a term of the kernel takes together, where that is fixed."""

SHARES = ("ratio", "counts", "probability", "places")
"""The options that set the arms' shares, of which a study has one."""


def _phi(value: Any) -> float | str:
    if str(value).strip().lower() == "theory":
        return "theory"
    try:
        return float(Number(0.001, 1)(value))
    except ValueError:
        raise ValueError("a number from 0.001 to 1, or theory.") from None


def parse_bank_size(value: Any) -> int:
    size: int = Whole(2, limits.BANK_SIZE)(value)
    if size % 2:
        raise ValueError("an even number, twice the number of draws.")
    return size


def arms_option() -> Any:
    return option(
        Heading.ARMS,
        "NAMES",
        "Arm names, the reference arm first.",
        arm_rules.parse_arms,
        repeats=True,
    )


def ratio_option() -> Any:
    return option(
        Heading.ARMS,
        "2:1",
        "The arms' shares, the reference arm first.",
        arm_rules.parse_ratio,
        usually="equal",
        accepts="str | Sequence[int]",
    )


@dataclass(frozen=True)
class DesignOptions(ColumnOptions):
    """``settings.settle`` fills in those that are None."""

    design: str | None = option(
        Heading.TUNING,
        "NAME",
        f"One of {', '.join(DESIGNS)}.",
        one_of(*DESIGNS),
        usually=f"{DEFAULT_DESIGN}, or {FREE_DESIGN} for allocations that groups cannot give",
    )
    arms: tuple[str, ...] = arms_option()
    ratio: str | None = ratio_option()
    counts: tuple[int, ...] | None = option(
        Heading.ARMS,
        "317,120",
        "Exact arm sizes, the reference arm first, in units or clusters.",
        arm_rules.parse_counts,
        accepts="str | Sequence[int]",
    )
    factors: tuple[str, ...] = option(
        Heading.ARMS,
        "NAMES",
        "A factorial, with an arm for each combination.",
        arm_rules.parse_factors,
        repeats=True,
    )
    within: tuple[str, ...] = option(
        Heading.ARMS,
        "ARM=SHARE",
        "Then treat this share of each cluster's members, as in pure=0,low=1/3, or 1/2 in all.",
        arm_rules.parse_within,
        repeats=True,
        accepts="Texts | float | Mapping[str, str | float]",
    )
    waitlist: bool = option(
        Heading.ARMS, "", "Rank each stratum's reference units, for later offers.", switch
    )
    scale: str | None = option(
        Heading.TUNING,
        "auto|ecdf|minmax",
        "Scaling to [0,1]. auto is by rank from 15 distinct values up, and else by range.",
        one_of("auto", "ecdf", "minmax"),
        default="auto",
    )
    kernel: str | None = option(
        Heading.TUNING,
        "matern|gaussian",
        "The kernel's family.",
        one_of("matern", "gaussian"),
        default="matern",
    )
    nu: float | None = option(
        Heading.TUNING,
        "NUMBER",
        "Matern smoothness.",
        Number(0.05, 32),
        usually="1 / ln n, times k/2 for groups of k",
    )
    length_scale: float | None = option(
        Heading.TUNING,
        "NUMBER",
        "Length scale of the Gaussian kernel.",
        Number(0.001, 100),
        default=1.0,
    )
    phi: float | str | None = option(
        Heading.TUNING,
        "NUMBER|theory",
        "Weight on robustness against balance.",
        _phi,
        usually="0.03, or 0.1 for linear",
        accepts='float | Literal["theory"]',
    )
    priority: tuple[str, ...] = option(
        Heading.COLUMNS,
        "COLUMNS",
        "Covariates balanced jointly, with half of the kernel's weight.",
        texts,
    )
    matcher: str | None = option(
        Heading.TUNING,
        "fast|exact",
        "How pairs are found. exact is for small studies.",
        one_of("fast", "exact"),
        default="fast",
    )
    candidates: int | None = option(
        Heading.TUNING,
        "M",
        "Rerandomization keeps the best of M.",
        Whole(1, limits.CANDIDATES),
        default=10_000,
    )
    bank_size: int | None = option(
        Heading.TUNING,
        "2J",
        "Twice the number of draws.",
        parse_bank_size,
        usually="1024, and more with more arms",
        accepts="int",
    )
    cell_size: int | None = option(
        Heading.TUNING,
        "UNITS",
        "Most units in one walk.",
        Whole(8, limits.CELL_SIZE),
        usually="4000, or 1200 for cube",
    )

    @property
    def declared(self) -> Design:
        """Requests that release 1.0 took keep its default design."""
        free = self.beyond_groups or self.factors
        return DESIGNS[self.design or (FREE_DESIGN if free else DEFAULT_DESIGN)]

    @property
    def shares(self) -> tuple[int, ...]:
        """The arms' relative sizes. With --probability or --places they only count the arms."""
        given = [Option(name) for name in SHARES if getattr(self, name)]
        if given[1:]:
            raise refusal("two-kinds-of-shares", first=given[0], second=given[1])
        stated = self.counts or (self.ratio and tuple(map(int, self.ratio.split(":"))))
        claims = {
            phrase("arms-named"): self.arms and len(self.arms),
            phrase("arms-of-factors"): self.factors and 2 ** len(self.factors),
            phrase("arms-of-probability"): self.probability and 2,
            phrase("arms-of-places"): self.places and len(self.places) + 1,
        }
        if stated:
            claims[phrase("arms-of-shares", option=given[0])] = len(stated)
        counts = {claim: count for claim, count in claims.items() if count}
        if len(set(counts.values())) > 1:
            sides = (
                phrase("so-many-arms", claim=claim, count=count) for claim, count in counts.items()
            )
            raise refusal("arm-counts-differ", claims=sides)
        if (count := max(counts.values(), default=2)) > limits.ARMS:
            raise refusal("too-many-arms", count=count, limit=limits.ARMS)
        return stated or (1,) * count

    @property
    def beyond_groups(self) -> bool:
        """Whether groups of at most six equal slots cannot give this allocation."""
        return sum(self.shares) > limits.SLOTS or bool(
            self.counts or self.probability or self.places
        )

    @property
    def free(self) -> bool:
        """Whether draws hold arms, and not slots to be relabelled."""
        return self.beyond_groups or self.declared.scheme is Scheme.CUBE

    @property
    def slots(self) -> int:
        return len(self.shares) if self.free else sum(self.shares)

    def misfits(self) -> dict[str, Message]:
        """Each given option that the design cannot honour, with the reason."""
        design, given = self.declared, self.given()
        faults = {}
        for name in sorted((SPECIFIC_OPTIONS - design.options - {"ratio"}) & given.keys()):
            faults[name] = fault(
                "option-not-for-design",
                option=Option(name),
                design=design.name,
                nearest=nearest_with(design, name),
            )
        if self.beyond_groups and not design.any_shares and "ratio" in design.options:
            if not (self.counts or self.probability or self.places):
                why = arm_rules.too_many_slots(self.shares)
                faults["ratio"] = fault("shares-past-groups", cause=why, design=FREE_DESIGN)
        elif (self.slots > 2 or self.beyond_groups) and "ratio" not in design.options:
            nearest = FREE_DESIGN if self.beyond_groups else nearest_with(design, "ratio")
            faults["ratio"] = fault("two-equal-arms-only", design=design.name, nearest=nearest)
        if self.slots > 2 and self.matcher == "exact":
            faults["matcher"] = fault("exact-only-for-pairs")
        unused, needs = (
            ("nu", "matern") if self.kernel == "gaussian" else ("length_scale", "gaussian")
        )
        if unused in given:
            faults.setdefault(
                unused, fault("option-not-for-kernel", option=Option(unused), kernel=needs)
            )
        if self.phi == "theory" and design.structure not in ORDERS:
            faults.setdefault("phi", fault("no-theory-for-phi"))
        if self.within and not self.cluster:
            faults["within"] = fault("within-needs-cluster")
        if self.cell_size and self.cell_size < 4 * self.slots:
            faults.setdefault("cell_size", fault("cell-too-small", least=4 * self.slots))
        return faults

    def check(self) -> None:
        for reason in self.misfits().values():
            raise InputError(reason)
