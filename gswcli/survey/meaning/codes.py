"""Which of a column's numbers may be codes for an answer, told by where they lie among the rest."""

import numpy as np

from gswcli.core.arrays import Floats, Ints

_NINES = [10**digits - 1 for digits in range(2, 10)]
_LONG = [
    *(nines - less for nines in _NINES for less in (0, 1, 2)),
    *(nines // 9 * digit for nines in _NINES for digit in (6, 7, 8)),
    *(float(f"{nines}.{fraction}") for nines in _NINES for fraction in (9, 99)),
]
_USUAL = [-9, -8, -7, -(10**9), *_LONG, *(-code for code in _LONG)]
_BESIDE_USUAL = [sign * (n - less) for n in _NINES for less in range(3, 10) for sign in (1, -1)]
"""A questionnaire with many codes counts down from the usual ones, as in 999, 998, 996."""

_WELL_USED, _SELDOM = 0.05, 0.1


def _tally(values: Floats) -> tuple[Floats, Ints]:
    return np.unique(values[~np.isnan(values)], return_counts=True)


def large_codes(values: Floats) -> list[float]:
    """Values such as -99 and 999 that lie beyond the others, or that pile up among them.

    >>> large_codes(np.array([0.0, 5, 30, 996, 999])), large_codes(np.array([60.0, 85, 95, 99]))
    ([996.0, 999.0], [])
    """
    distinct, counts = _tally(values)
    usual = np.isin(distinct, _USUAL)
    coded = usual | np.isin(distinct, _BESIDE_USUAL)
    if coded.all():  # then the values in the nineties are the answers
        coded = usual
    if coded.all():
        return []
    lowest, highest = distinct[~coded][[0, -1]]
    if lowest >= 0:
        low = distinct < lowest / 2
    else:  # among other negative values, a short code must stand well apart
        low = (distinct < lowest) & ((distinct < -9) | ((distinct < 2 * lowest) & (counts > 1)))
    high = (distinct > 1.25 * highest) & (distinct > 0)
    commonest = counts == counts[distinct != 0].max(initial=0)
    piled = (counts > 3 * np.median(counts)) & (
        (distinct < -9) | (np.isin(distinct, _NINES[1:]) & commonest)
    )
    found = coded & (low | high | piled)
    return distinct[found].tolist() if (found & usual).any() else []


def small_codes(values: Floats) -> list[float]:
    """A -1 below amounts that are never negative, and an 8 or 9 above a short scale.

    >>> small_codes(np.array([-1, 0, 12.5, 30])), small_codes(np.array([1.0, 2, 2, 3, 3, 9]))
    ([-1.0], [9.0])
    """
    distinct, counts = _tally(values)
    others = ~np.isin(distinct, [*_USUAL, *large_codes(values)])
    distinct, counts, plain = distinct[others], counts[others], distinct[others] >= 0
    return [*_below_zero(distinct, counts), *_above_scale(distinct[plain], counts[plain])]


def _below_zero(distinct: Floats, counts: Ints) -> list[float]:
    negative = distinct < 0
    if not negative.any() or (~negative).sum() < 2:
        return []
    if not np.isin(distinct[negative], (-1, -2, -3, -4, -5)).all():
        return []
    # A scale such as -2 to 2 has as many steps below 0 as above it.
    mirrored = np.array_equal(-distinct[negative][::-1], distinct[distinct > 0])
    if mirrored and (distinct[0] < -1 or counts[0] >= counts[1:].min()):
        return []
    # A change, such as in a score, thins out towards its lowest values.
    below = counts[negative]
    if distinct[0] < -3 and below[-1] == below.max() > 2 * below[0]:
        return []
    return list(distinct[negative].tolist())


def _above_scale(distinct: Floats, counts: Ints) -> list[float]:
    if not len(distinct) or distinct[-1] not in (8, 9) or (distinct % 1).any():
        return []
    for first_code in (6, 7, 8):
        high = distinct >= first_code
        steps, tallies = distinct[~high], counts[~high]
        if len(steps) > 1 and steps[-1] + 1 < distinct[high][0]:
            # A count thins out towards its largest values, and a scale's last step is well used.
            seldom_last = tallies[-1] < _WELL_USED * tallies.sum()
            thins_out = steps[0] == 0 and len(steps) > 2 and seldom_last
            return [] if thins_out else list(distinct[high].tolist())
    return []


def without_codes(values: Floats) -> set[float]:
    """The distinct values, less any that may be missing codes."""
    distinct = set(_tally(values)[0].tolist())
    return distinct - {*_USUAL, *large_codes(values), *small_codes(values)}


def is_one_and_two(values: Floats) -> bool:
    """Whether the values may be 1 for yes and 2 for no, perhaps with a rare 3 for "don't know"."""
    answers = without_codes(values)
    if answers == {1, 2, 3}:
        return bool((values == 3).sum() < _SELDOM * np.isin(values, (1, 2, 3)).sum())
    return answers == {1, 2}
