"""The randomized units that an analysis is about, from one bank or from several."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from gswcli import releases
from gswcli.analysis.request.specification import Setting
from gswcli.core.allocation import is_randomized
from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.design.assignment import added_columns
from gswcli.design.bank import (
    Adoption,
    Bank,
    column_roles,
    design_of,
    is_blocked,
    member_treatment,
    probabilities,
    within,
)
from gswcli.survey.ids.aliases import Alias
from gswcli.survey.link.roster import Roster


@dataclass(frozen=True, eq=False)
class Trial:
    """Independent banks with the same arms. Arrays hold the first bank's units, then the next's.

    In a blind analysis these have other draws, and ``real`` is the trial as it was implemented.
    """

    banks: tuple[Bank, ...]
    real: "Trial | None" = None

    def __len__(self) -> int:
        return len(self.treatment)

    def parts(self) -> Iterator[tuple[Bank, slice]]:
        """Each bank, and where its units are."""
        start = 0
        for bank in self.banks:
            yield bank, slice(start, start := start + len(bank.unit_ids))

    @property
    def blind(self) -> bool:
        return self.real is not None

    @property
    def arms(self) -> tuple[str, ...]:
        return self.banks[0].arms

    @property
    def adoptions(self) -> list[Adoption]:
        """For each bank whose assignment gsw did not make."""
        return [bank.about["adopted"] for bank in self.banks if "adopted" in bank.about]

    @property
    def factors(self) -> list[str]:
        return self.banks[0].about.get("factors", [])

    @property
    def clustered(self) -> bool:
        return bool(self.banks[0].about["cluster"])

    @property
    def unit(self) -> str:
        """What was randomized, in a word."""
        return "cluster" if self.clustered else "unit"

    @property
    def cluster_name(self) -> str:
        """The column that names what was randomized."""
        return self.banks[0].about["cluster"] or self.banks[0].about["id"] or self.unit

    @cached_property
    def treatment(self) -> Ints:
        return np.concatenate([bank.treatment for bank in self.banks])

    def in_arms(self, arms: Sequence[int]) -> Bools:
        """The units that got one of these arms."""
        wanted = np.zeros(len(self.arms), bool)
        wanted[list(arms)] = True
        return wanted[self.treatment]

    @cached_property
    def sizes(self) -> Floats:
        return np.concatenate([bank.sizes for bank in self.banks]).astype(float)

    @cached_property
    def chances(self) -> Floats:
        """Each unit's probability of each arm."""
        return np.vstack([probabilities(bank) for bank in self.banks])

    @cached_property
    def uneven(self) -> bool:
        """Whether units differ in their probabilities, so that estimates must weigh by them."""
        return bool(np.ptp(self.chances[self.randomized], axis=0).max() > 1e-12)

    @cached_property
    def randomized(self) -> Bools:
        """The units whose arm was not certain. The others are in no estimate."""
        return is_randomized(self.chances)

    def open_to(self, sides: Sequence[Sequence[int]]) -> Bools:
        """The units that could have been on each of these sides."""
        possible = [self.chances[:, list(side)].any(axis=1) for side in sides]
        return self.randomized & np.all(possible, axis=0)

    @property
    def within(self) -> tuple[Fraction, ...]:
        """In a trial at two levels, the share of members that each arm treats."""
        return within(self.banks[0])

    @cached_property
    def member_treatment(self) -> Bools:
        return np.concatenate([member_treatment(bank) for bank in self.banks])

    @cached_property
    def halved(self) -> bool:
        """Whether there are two equally likely arms."""
        return len(self.arms) == 2 and bool((self.chances == 0.5).all())

    @cached_property
    def blocks(self) -> Ints:
        """The sets within which arms are compared: each bank, or its strata if it is blocked."""
        return _numbered_on([bank.strata * is_blocked(bank) for bank in self.banks])

    @cached_property
    def strata(self) -> Ints:
        """Each bank's declared strata, whatever its design."""
        return _numbered_on([bank.strata for bank in self.banks])

    @property
    def strata_name(self) -> str:
        """Their columns, crossed with one another and with the waves."""
        names = [
            key for adoption in self.adoptions if adoption["paired"] for key in adoption["keys"]
        ]
        for bank in () if names else self.banks:
            if bank.strata.any():
                names += column_roles(bank).get("strata") or ["strata"]
        return " x ".join(dict.fromkeys([*(["waves"] if self.banks[1:] else []), *names]))

    @cached_property
    def matched_in_strata(self) -> bool:
        """Whether an adjusted fit has strata to keep besides the blocks."""
        unblocked = any(bank.strata.any() and not is_blocked(bank) for bank in self.banks)
        return unblocked and self.defaults.adjusts_for_matched_strata

    @cached_property
    def unit_banks(self) -> Ints:
        """Each unit's bank."""
        return np.repeat(np.arange(len(self.banks)), [len(bank.unit_ids) for bank in self.banks])

    @property
    def stratified(self) -> bool:
        """Whether some bank's strata are blocks."""
        return bool(self.blocks.max() >= len(self.banks))

    @property
    def matched(self) -> bool:
        """Whether some bank has matched groups."""
        return any(design_of(bank).matched for bank in self.banks)

    @property
    def grouped(self) -> bool:
        """Whether some bank has groups, of gsw's own or adopted."""
        return self.matched or any(adoption["paired"] for adoption in self.adoptions)

    @property
    def left_over(self) -> int:
        """Units of matched designs that are in no group."""
        return sum(len(b.unit_ids) - b.groups.size for b in self.banks if len(b.groups))

    def chance_of(self, arms: Sequence[int]) -> Floats:
        """It is there to be divided by, so a unit that could have none of them gets 1."""
        chances = self.chances[:, list(arms)].sum(axis=1)
        return np.where(chances > 0, chances, 1)

    @cached_property
    def groups(self) -> Ints:
        """Each unit's matched group. A unit that is in none has a number of its own."""
        numbers = np.arange(len(self))
        for bank, units in self.parts():
            numbers[units][bank.groups] = units.start + bank.groups[:, :1]
        return numbers

    @cached_property
    def defaults(self) -> releases.Defaults:
        """Those of the release that the study began with."""
        return releases.defaults_of(*(bank.about for bank in self.banks))

    @property
    def setting(self) -> Setting:
        return Setting(
            designs=[design_of(bank) for bank in self.banks],
            pairs=self.halved
            and not self.within
            and all(len(bank.slot_arms) == 2 for bank in self.banks),
            clustered=self.clustered,
            stratified=self.stratified,
            defaults=self.defaults,
            adopted=bool(self.adoptions),
        )

    @cached_property
    def roster(self) -> Roster:
        about = self.banks[0].about
        columns = (name for bank in self.banks for name in bank.about["baseline_columns"])
        unused = [bank.about.get("unused_columns") for bank in self.banks]
        arm_codes = {
            code: arm for adoption in self.adoptions for code, arm in adoption["arm_codes"].items()
        }
        arm_columns = [name for adoption in self.adoptions for name in adoption["arm_columns"]]
        aliases, people = [], 0
        for bank in self.banks:
            for other, digests in zip(bank.about.get("other_ids", ()), bank.other_ids, strict=True):
                aliases.append(Alias(other["name"], other["weak"], other["salt"], digests, people))
            people += len(bank.member_ids) or len(bank.unit_ids)
        return Roster(
            id=about["id"],
            cluster=about["cluster"],
            unit_ids=[text for bank in self.banks for text in bank.unit_ids.tolist()],
            member_ids=[text for bank in self.banks for text in bank.member_ids.tolist()],
            member_units=np.concatenate(
                [b.member_units + units.start for b, units in self.parts()]
            ),
            treatment=self.treatment,
            arms=self.arms,
            baseline_columns=list(dict.fromkeys(columns)),
            aliases=aliases,
            unused_columns=[name for of_bank in unused for name in of_bank or ()]
            if None not in unused
            else None,
            defaults=self.defaults,
            member_treatment=self.member_treatment if self.within else None,
            arm_columns=arm_columns,
            arm_codes=arm_codes,
            indicators={
                name: arms
                for adoption in self.adoptions
                for name, arms in adoption.get("indicators", {}).items()
            },
            vouched=all(adoption["vouched"] for adoption in self.adoptions),
            added=[
                *arm_columns,
                *(name for bank in self.banks for name in added_columns(bank)),
                *(name for adoption in self.adoptions for name in adoption["keys"]),
            ],
        )


def _numbered_on(labels: Sequence[Ints]) -> Ints:
    """Each bank's labels start after the last bank's."""
    starts = np.cumsum([0, *(of_bank.max() + 1 for of_bank in labels)])
    return np.concatenate([of_bank + start for of_bank, start in zip(labels, starts, strict=False)])
