"""Statistics over every entry of the bank, and the exact tests that they give."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from gswcli.core.arrays import Floats
from gswcli.design.bank import Bank, entry_arms, implemented_entry

_TIE = 1e-9


def slot_sums(bank: Bank, columns: Floats) -> Floats:
    """Each column's sum over each slot's units in each draw, with shape (columns, J, k)."""
    count, slots = len(bank.draws), len(bank.slot_arms)
    sums = np.zeros((columns.shape[1], count, slots))
    step = max(64, 2**21 // count)
    for start in range(0, len(columns), step):
        draws, part = bank.draws[:, start : start + step], columns[start : start + step]
        for slot in range(slots):
            sums[:, :, slot] += part.T @ (draws == slot).astype(np.float64).T
    return sums


class Entries:
    """Turns slot sums into one value for each entry of the bank."""

    def __init__(self, bank: Bank) -> None:
        self.observed = implemented_entry(bank)
        self.seats = [(entry_arms(bank) == arm).T.astype(float) for arm in range(len(bank.arms))]

    def arm_means(self, totals: Floats, weights: Floats, arm: int) -> Floats:
        """NaN where the entry leaves the arm without weight."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return ((totals @ self.seats[arm]) / (weights @ self.seats[arm])).ravel()

    def differences(self, totals: Floats, weights: Floats, arm: int, reference: int) -> Floats:
        means = [self.arm_means(totals, weights, one) for one in (arm, reference)]
        return np.nan_to_num(means[0] - means[1], posinf=0, neginf=0)

    def between_arms(self, gram: Floats, weights: Floats) -> Floats:
        """The sum of squares between arms, from each draw's k-by-k products of centered totals."""
        total = np.zeros((len(gram), self.seats[0].shape[1]))
        for seats in self.seats:
            products = np.einsum("sr,tr->str", seats, seats).reshape(-1, seats.shape[1])
            sizes = weights @ seats
            total += gram.reshape(len(gram), -1) @ products / np.where(sizes > 0, sizes, np.inf)
        return total.ravel()

    def p_value(self, statistics: Floats) -> float:
        """The share of entries at least as extreme as the implemented one."""
        sizes = np.abs(statistics)
        return float((sizes >= sizes[self.observed] - _TIE * sizes.max()).mean())

    def interval(self, statistics: Floats, slopes: Floats, alpha: float) -> tuple[float, float]:
        """The constant effects t whose test, on ``statistics - t slopes``, has p above alpha.

        Each entry is at least as extreme as the implemented one on an interval of t around the
        estimate, so the limits are order statistics of those intervals' ends.
        """
        steepest = slopes[self.observed]
        estimate = statistics[self.observed] / steepest
        residuals = statistics - estimate * slopes
        bounded = np.abs(slopes) < steepest * (1 - _TIE)
        ends = np.tile([[-np.inf], [np.inf]], len(slopes))
        crossings = residuals[bounded] / (slopes[bounded] + [[steepest], [-steepest]])
        ends[:, bounded] = np.sort(crossings, axis=0)
        rank = math.floor(alpha * len(slopes) + _TIE)
        return estimate + np.sort(ends[0])[rank], estimate + np.sort(ends[1])[-1 - rank]

    def step_down(self, families: Sequence[Callable[[], Floats]]) -> list[float]:
        """Westfall-Young adjusted p-values, by the step-down maximum of standardized statistics."""

        def standardized(index: int) -> Floats:
            sizes = np.abs(families[index]())
            return sizes / (math.sqrt((sizes**2).mean()) or 1)

        observed = [standardized(index)[self.observed] for index in range(len(families))]
        order = np.argsort(observed, kind="stable")
        largest, shares = np.zeros(1), []
        for index in order:
            largest = np.maximum(largest, standardized(index))
            shares.append((largest >= observed[index] - _TIE * largest.max()).mean())
        adjusted = np.maximum.accumulate(shares[::-1])[::-1]
        return [float(p) for p in adjusted[np.argsort(order)]]
