"""What each release chose. Code asks for a flag by its name, and never which release it is.

A flag's default is today's choice. A changed choice needs a new flag here, with its old value for
the releases before it, so that what users stored keeps its assignment and its numbers.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Rules:
    """How a file is read. Plans and manifests record the ``name``, and --rules takes it."""

    name: str
    detects_stata_encoding: bool = True
    reads_all_stata_dates: bool = True
    """Weeks, months and quarters, and dates that are whole numbers with gaps."""
    fills_merged_cells: bool = True
    reads_valueless_text_formulas_as_blank: bool = False
    reads_parquet_range_index: bool = True
    tells_headers_apart_by_case: bool = True
    numbers_repeated_headers: bool = True
    reads_foreign_digits: bool = True
    reads_named_zones_and_quarters: bool = True
    knows_platforms: bool = True
    """Their bookkeeping, missing codes, further header rows and lists of answers."""
    skips_faulty_covariates: bool = True
    prefers_own_ids: bool = True
    """A study's own id comes before a counter, a submission's key or a personal number."""
    checks_repeated_people: bool = True
    reads_r_classes: bool = True
    """64-bit integers, names, SPSS's missing values, time zones and declared encodings."""
    reads_durations: bool = True
    """Those of SPSS and .xls files, as seconds."""
    refuses_uncomputed_xls_formulas: bool = True


@dataclass(frozen=True)
class Defaults:
    """What gsw chooses where its user does not. Stored studies record the ``number``."""

    number: int
    uses_every_respondent: bool = True
    """Otherwise an analysis keeps only complete groups."""
    has_further_results: bool = True
    """Adjustment, waves and the like. Asking for one of them brings in a release that has them."""
    studentizes: bool = True
    samples_entries: bool = True
    """Otherwise a test runs over all of a bank's entries, however many."""
    fewest_to_test: int = 2
    """The respondents that each side of a contrast needs for a randomization test."""
    reads_endline_by_todays_rules: bool = True
    old_releases_misread_plans: bool = True
    """Release 1.0 would take such a plan by its own defaults, so its bank must shut 1.0 out."""
    stops_on_unclear_joins: bool = True
    """Otherwise rows join by position, or by cluster against their ids, with a warning."""
    scales_indices_on_everyone: bool = True
    """Otherwise on the reference arm."""
    inverts_for_few_events_in_equal_arms: bool = True
    allows_for_reversed_response: bool = True
    """In the interval of Lee bounds."""
    discounts_balance_in_tests: bool = True
    """Otherwise an unadjusted test of cube's unequal arms is only for no effect on anyone."""
    counts_freedom_by_estimand: bool = True
    """Otherwise a matched design's ATE has the SATE's degrees of freedom, which are fewer."""
    takes_leverage_by_group: bool = True
    """Otherwise by unit, which charges a matched design for covariates that it has balanced."""
    adjusts_for_matched_strata: bool = True
    """Otherwise a matched design's strata are in a fit only where they are covariates."""
    lists_places_as_covariate: bool = False
    gives_redcap_own_codes: bool = True
    """Otherwise a stored redcap.csv may hold the arms' positions."""


@dataclass(frozen=True)
class Release:
    rules: Rules
    defaults: Defaults


RELEASE_1_3 = Release(Rules("1.2"), Defaults(4))
"""It reads files as release 1.2 did."""
RELEASE_1_2 = Release(
    RELEASE_1_3.rules,
    Defaults(
        3,
        counts_freedom_by_estimand=False,
        takes_leverage_by_group=False,
        adjusts_for_matched_strata=False,
        lists_places_as_covariate=True,
        gives_redcap_own_codes=False,
    ),
)
RELEASE_1_1 = Release(
    Rules(
        "1.1", reads_r_classes=False, reads_durations=False, refuses_uncomputed_xls_formulas=False
    ),
    replace(
        RELEASE_1_2.defaults,
        number=2,
        stops_on_unclear_joins=False,
        scales_indices_on_everyone=False,
        inverts_for_few_events_in_equal_arms=False,
        allows_for_reversed_response=False,
        discounts_balance_in_tests=False,
    ),
)
RELEASE_1_0 = Release(
    replace(
        RELEASE_1_1.rules,
        name="1.0",
        detects_stata_encoding=False,
        reads_all_stata_dates=False,
        fills_merged_cells=False,
        reads_valueless_text_formulas_as_blank=True,
        reads_parquet_range_index=False,
        tells_headers_apart_by_case=False,
        numbers_repeated_headers=False,
        reads_foreign_digits=False,
        reads_named_zones_and_quarters=False,
        knows_platforms=False,
        skips_faulty_covariates=False,
        prefers_own_ids=False,
        checks_repeated_people=False,
    ),
    replace(
        RELEASE_1_1.defaults,
        number=1,
        uses_every_respondent=False,
        has_further_results=False,
        studentizes=False,
        samples_entries=False,
        fewest_to_test=0,
        reads_endline_by_todays_rules=False,
        old_releases_misread_plans=False,
    ),
)

RELEASES = (RELEASE_1_0, RELEASE_1_1, RELEASE_1_2, RELEASE_1_3)
FIRST, TODAY = RELEASES[0], RELEASES[-1]
RULES = {release.rules.name: release.rules for release in RELEASES}


def defaults_number(record: Mapping[str, Any]) -> int:
    """That of a plan, a manifest or a bank's metadata. The first release recorded none."""
    return record.get("defaults") or FIRST.defaults.number


def defaults_of(*records: Mapping[str, Any]) -> Defaults:
    """The latest of those that the records name."""
    number = max(map(defaults_number, records))
    known = {release.defaults.number: release.defaults for release in RELEASES}
    return known.get(number, TODAY.defaults)
