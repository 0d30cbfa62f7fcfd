"""A lottery that gave each unit a chance of its own."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from gswcli.core.arrays import Floats, Ints, Slots
from gswcli.core.streams import Stream
from gswcli.design.study import Study
from gswcli.messages import Message, refusal, warning

_FALSE_ALARMS = 0.002


def coin_draws(treatment: Ints, chances: Floats, count: int) -> Slots:
    """What happened, and then independent draws with these chances of treatment."""
    coins = (Stream("adopt").child(draw).uniforms(len(chances)) for draw in range(1, count))
    return np.array([treatment, *(coin < chances for coin in coins)], np.int8)


def check_chances(study: Study, treatment: Ints) -> Iterator[Message]:
    """Refuse an arm that had no chance, and warn if the arms do not follow their chances."""
    chances, column = study.chances(), study.settings.probability
    if (impossible := chances[np.arange(len(treatment)), treatment] == 0).any():
        raise refusal(
            "arm-had-no-chance",
            column=column,
            units=study.baseline.unit_ids[impossible],
            arm=study.settings.arms[1],
        )
    if _p_of_fit(treatment, chances[:, 1]) < _FALSE_ALARMS:
        yield warning(
            "arms-against-chances",
            column=column,
            arm=study.settings.arms[1],
            count=treatment.sum(),
            expected=chances[:, 1].sum(),
        )


def _p_of_fit(treatment: Ints, chances: Floats) -> float:
    """The score test that treatment less its chance has neither a level nor a slope in it."""
    terms = np.column_stack([np.ones(len(chances)), chances - chances.mean()])
    score, variance = (treatment - chances) @ terms, (terms.T * chances * (1 - chances)) @ terms
    statistic = score @ np.linalg.pinv(variance, 1e-10, hermitian=True) @ score
    return float(chdtrc(2, statistic))
