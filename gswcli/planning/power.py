"""Which test gsw analyze would run in each design."""

from dataclasses import replace

import numpy as np

from gswcli.core.arrays import Floats, Ints
from gswcli.design.arms import matched_freedom, patterns
from gswcli.design.catalog import Inference
from gswcli.design.settings import Settings
from gswcli.planning.t_test import Inferred, centered, welch


def inferred(
    settings: Settings, chances: Floats, strata: Ints, arm: int, lost: float, adjusted: bool
) -> Inferred:
    """How ``arm`` is tested against the reference, when a share ``lost`` does not respond."""
    design, units = settings.design, len(chances)
    counts = (1 - lost) * units**2 / (1 / chances[:, [arm, 0]]).sum(axis=0)
    if design.matched:
        groups = units // settings.slots
        if settings.slots == 2 and not (lost or adjusted):
            return Inferred(np.inf, matched_freedom(groups), groups**-1.5)
        noise = (
            2 * (patterns(settings.shares, arm, 0) - 2) / settings.draws * bool(design.structure)
        )
        test = centered(groups, np.array(settings.shares)[[arm, 0]], counts, lost, noise)
        return test if lost or adjusted else replace(test, excess=1.0)
    if design.inference is Inference.RANDOMIZATION and not adjusted:
        return Inferred(max(1, counts.sum() - 2), max(1, counts.sum() - 2))
    if settings.strata and design.blocked:
        blocks = len(np.unique(strata))
        thin = counts.min() < 2 * blocks
        freedom = max(1, blocks - 1 if thin else counts.sum() - 2 * blocks)
        return Inferred(freedom, min(freedom, welch(counts)))
    return Inferred(welch(counts), welch(counts))
