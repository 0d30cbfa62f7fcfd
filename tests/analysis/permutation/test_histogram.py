import numpy as np
import pytest

from tests.analysis.study import FRAME
from tests.support import analyze, assign


@pytest.mark.parametrize("lost", [0, 0.1])
@pytest.mark.parametrize("options", [{}, {"ratio": "2:1"}, {"design": "complete"}])
@pytest.mark.parametrize("rate", [0.1, 0.5])
def test_a_binary_outcomes_histogram_has_no_gaps(options, rate, lost):
    bank, random = assign(FRAME, bank_size=600, **options).bank, np.random.default_rng(1)
    y = np.where(random.random(160) < lost, np.nan, random.random(160) < rate)
    shares, _ = analyze(bank, y)._done.results.effects[0].test.null.histogram()
    middle = shares[
        np.searchsorted(shares.cumsum(), 0.15) : np.searchsorted(shares.cumsum(), 0.85) + 1
    ]
    assert middle.min() > middle.max() / 4
