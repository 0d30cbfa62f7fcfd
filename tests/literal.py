"""Slow implementations that follow the paper's definitions line by line."""

from collections import Counter

import numpy as np


def step(gamma, z, pivot):
    others = np.abs(z) < 1 - 1e-9
    others[pivot] = False
    u = np.zeros(len(z))
    u[pivot] = 1
    u[others] = -np.linalg.solve(gamma[np.ix_(others, others)], gamma[others, pivot])
    moving = u != 0
    sign = np.sign(u[moving])
    return u, ((sign - z[moving]) / u[moving]).min(), ((sign + z[moving]) / u[moving]).min()


def walk(gamma, order, uniforms):
    z = np.zeros(len(gamma))
    while (live := np.abs(z) < 1 - 1e-9).any():
        u, up, down = step(gamma, z, next(i for i in order if live[i]))
        z += u * (up if uniforms[(~live).sum()] < down / (up + down) else -down)
    return np.sign(z)


def walk_law(gamma):
    """The probability of each corner, with a new pivot uniform among the live coordinates."""
    law = Counter()

    def visit(z, pivot, chance):
        live = np.flatnonzero(np.abs(z) < 1 - 1e-9)
        if not live.size:
            law[tuple(np.sign(z).astype(int))] += chance
        elif pivot not in live:
            for pivot in live:
                visit(z, pivot, chance / len(live))
        else:
            u, up, down = step(gamma, z, pivot)
            visit(z + up * u, pivot, chance * down / (up + down))
            visit(z - down * u, pivot, chance * up / (up + down))

    visit(np.zeros(len(gamma)), -1, 1.0)
    return law


def slack_matrix(outer, estimand):
    same = outer[:, None] == outer
    size, count = same.sum(axis=1), len(outer)
    sate = size / (size - 1) * (np.eye(count) - same / size)
    if estimand == "sate":
        return sate
    return (sate + count / (count - 1) * (np.eye(count) - 1 / count)) / 2


def paired_variance(contrasts, signs, correlation, slack):
    """V_stab over n."""
    count = len(contrasts)
    s = np.outer(signs, signs) * correlation
    weights = (s + slack) / (1 + s)
    np.fill_diagonal(weights, 1)
    corrected = 2 / count * contrasts @ weights @ contrasts
    sharp = 2 / count * contrasts @ s @ contrasts
    blend = count**-0.5
    return max((1 - blend) * corrected + blend * sharp, blend**2 * sharp) / (2 * count)
