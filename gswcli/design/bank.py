"""The bank: every allocation that could have been implemented, and the one that was."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import permutations
from typing import Any, NotRequired, TypedDict

import numpy as np

from gswcli.core.arrays import Array, Bools, Floats, Ints, Slots
from gswcli.core.streams import Stream
from gswcli.design.catalog import DESIGNS, Design
from gswcli.messages import Message, note
from gswcli.survey.baseline.reading import ROW_NUMBER

ALGORITHM_VERSION = 1
"""Names the whole path from data and seed to a bank. A version's results never change."""


class Adoption(TypedDict):
    """Of an assignment that gsw did not make. Its covariates are ``vouched`` if they were named.

    ``keys`` are the file's columns of pairs or slots. ``arm_codes`` has the arm of each code in
    the first of the ``arm_columns``, unless those are ``indicators``, each with the arms that it
    marks. ``list_code`` is what a schedule's slots begin with.
    """

    scheduled: bool
    vouched: bool
    arm_columns: list[str]
    arm_codes: dict[str, int]
    keys: list[str]
    paired: bool
    list_code: str | None
    indicators: NotRequired[dict[str, list[int]]]


class Provenance(TypedDict, total=False):
    """What a bank carries of its manifest. ``analysis`` holds the options that a plan froze.

    ``defaults`` is absent where they are release 1.0's. ``baseline`` says how the baseline was read
    and has one digest of all its content. Its ``unused_columns`` must never be taken for the id.
    """

    fingerprint: str
    planned: bool
    analysis: dict[str, Any]
    defaults: int
    baseline: dict[str, Any]
    unused_columns: list[str]
    adopted: Adoption


class AliasAbout(TypedDict):
    """A row of ``Bank.other_ids``. A ``weak`` id is a counter or a submission's key."""

    name: str
    weak: bool
    salt: str


class About(Provenance):
    """A bank's metadata. ``walks`` counts independent walks, and ``chained`` the units in none.

    The ``parts`` are the columns of an id or cluster that has several. ``within`` has the share
    of members that each arm treats, and ``places`` says that each stratum filled its own.
    """

    algorithm_version: int
    design: str
    arms: list[str]
    id: str
    cluster: str | None
    baseline_columns: list[str]
    walks: int
    chained: int
    id_parts: NotRequired[list[str]]
    cluster_parts: NotRequired[list[str]]
    factors: NotRequired[list[str]]
    within: NotRequired[list[str]]
    places: NotRequired[bool]
    other_ids: NotRequired[list[AliasAbout]]
    entries_key: NotRequired[str]


@dataclass(frozen=True, eq=False, repr=False)
class Bank:
    """J draws of each unit's slot. Its entries are those draws under all k! relabellings.

    A bank with ``probabilities`` is free: its slots are the arms, and its entries the draws alone.

    The arrays are those of ``bank.npz``, and ``about`` is its metadata.
    The manual's page of file formats describes both.
    """

    unit_ids: Array
    draws: Slots
    slot_arms: Ints
    implemented_draw: int
    implemented_relabel: Ints
    groups: Ints
    outer: Ints
    cells: Ints
    strata: Ints
    sizes: Ints
    member_ids: Array
    member_units: Ints
    about: About
    other_ids: Ints = field(default_factory=lambda: np.empty((0, 0), np.int64))
    probabilities: Floats = field(default_factory=lambda: np.empty((0, 0)))
    member_draws: Slots = field(default_factory=lambda: np.empty((0, 0, 0), np.int8))
    queue: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Bank: {self.design}, {len(self.unit_ids):,} units, {len(self.draws):,} draws>"

    @property
    def design(self) -> str:
        return self.about["design"]

    @property
    def arms(self) -> tuple[str, ...]:
        return tuple(self.about["arms"])

    @property
    def treatment(self) -> Ints:
        """Each unit's implemented arm, where 0 is the reference."""
        return self.slot_arms[self.implemented_relabel].take(self.draws[self.implemented_draw])


def design_of(bank: Bank) -> Design:
    return DESIGNS[bank.design]


def not_drawn(banks: Iterable[Bank]) -> Message | None:
    """What every output must say if gsw did not make an assignment."""
    if not (adopted := [bank.about["adopted"] for bank in banks if "adopted" in bank.about]):
        return None
    if all(own["scheduled"] for own in adopted):
        return note("scheduled")
    return note("adopted")


def groups_of(bank: Bank) -> Ints:
    """A row of units for each matched group. An adopted trial keeps its pairs as strata."""
    if "adopted" in bank.about and bank.about["adopted"]["paired"]:
        return np.argsort(bank.strata, kind="stable").reshape(-1, len(bank.arms))
    return bank.groups


def is_blocked(bank: Bank) -> bool:
    """Whether its strata are compared one by one in the analysis."""
    return design_of(bank).blocked or bank.about.get("places", False)


def within(bank: Bank) -> tuple[Fraction, ...]:
    """The share of members that is treated in each arm's clusters, in a trial at two levels."""
    return tuple(map(Fraction, bank.about.get("within", ())))


def partial_shares(shares: Iterable[Fraction]) -> list[Fraction]:
    """Those that need a draw, in the order of ``Bank.member_draws``."""
    return sorted({share for share in shares if 0 < share < 1})


def members_treated(bank: Bank, arms: Array, draws: int | slice) -> Bools:
    """Which members are treated in these ``draws``, if their clusters have these ``arms``."""
    shares = within(bank)
    own, partial = np.array(shares, float)[arms[bank.member_units]], partial_shares(shares)
    treated = own == 1
    for share, drawn in zip(partial, bank.member_draws, strict=True):
        treated = treated | ((own == float(share)) & (drawn[draws] > 0))
    return treated


def member_treatment(bank: Bank) -> Bools:
    return members_treated(bank, bank.treatment, bank.implemented_draw)


def queue_of(seed: str, units: int) -> Ints:
    """A uniform order of all units. It has a stream of its own, so it leaves the draw as it was."""
    return Stream(seed).child("waitlist").permutations(units)


def waitlist(bank: Bank) -> Ints:
    """Each reference unit's place in its stratum's list, from 1, and 0 for the others."""
    waiting = bank.queue[bank.treatment[bank.queue] == 0]
    waiting = waiting[np.argsort(bank.strata[waiting], kind="stable")]
    strata, places = bank.strata[waiting], np.zeros(len(bank.unit_ids), np.int64)
    places[waiting] = np.arange(len(waiting)) - np.searchsorted(strata, strata) + 1
    return places


def column_roles(bank: Bank) -> dict[str, Any]:
    """The options that gave the baseline's columns their roles. Older banks have none."""
    roles: dict[str, Any] = bank.about.get("baseline", {}).get("columns", {})
    return roles


def key_columns(bank: Bank) -> tuple[list[str], list[str]]:
    """The columns of the id, and those of the cluster if there is one."""
    about = bank.about
    cluster = about.get("cluster_parts", [about["cluster"]] if about["cluster"] else [])
    return about.get("id_parts", [about["id"] or ROW_NUMBER]), cluster


def is_free(bank: Bank) -> bool:
    return bool(bank.probabilities.size)


def shares(bank: Bank) -> tuple[int, ...]:
    return tuple(np.bincount(bank.slot_arms).tolist())


def probabilities(bank: Bank) -> Floats:
    """Each unit's probability (row) of each arm (column)."""
    if is_free(bank):
        return bank.probabilities
    return np.tile(np.array(shares(bank)) / len(bank.slot_arms), (len(bank.unit_ids), 1))


def relabellings(slots: int, free: bool) -> Ints:
    """All permutations of the slots, in lexicographic order. A free bank has only the first."""
    return np.arange(slots)[None] if free else np.array(list(permutations(range(slots))))


def entry_arms(bank: Bank) -> Ints:
    """The arm of each slot (column) under each relabelling (row)."""
    return bank.slot_arms[relabellings(len(bank.slot_arms), is_free(bank))]


def implemented_entry(bank: Bank) -> int:
    """Entries count from 0: first all relabellings of draw 0, then of draw 1, and so on."""
    every = relabellings(len(bank.slot_arms), is_free(bank))
    return bank.implemented_draw * len(every) + every.tolist().index(
        bank.implemented_relabel.tolist()
    )


def select_entry(seed: str, draws: int, slots: int, free: bool = False) -> tuple[int, Ints]:
    """The draw and the relabelling that a seed picks, uniformly and blind to their balance."""
    every = relabellings(slots, free)
    draw, relabel = divmod(Stream(seed).child("entry").integer(draws * len(every)), len(every))
    return draw, every[relabel]


def people_by_arm(bank: Bank) -> dict[str, int]:
    """The baseline's rows in each arm, if it lists people within clusters."""
    if len(bank.member_ids) <= len(bank.unit_ids):
        return {}
    counts = np.bincount(bank.treatment[bank.member_units], minlength=len(bank.arms))
    return dict(zip(bank.arms, counts.tolist(), strict=True))


def group_numbers(bank: Bank) -> Ints:
    """Each unit's group, counted from 1, or 0 if it is in none."""
    numbers = np.zeros(len(bank.unit_ids), np.int64)
    numbers[bank.groups] = np.arange(1, len(bank.groups) + 1)[:, None]
    return numbers
