import numpy as np
import pytest

from tests.analysis.study import BANK, ENDLINE, FRAME, Z, table
from tests.support import as_of_1_1


@pytest.mark.parametrize(("bank", "arms"), [(BANK, [0, 1]), (as_of_1_1(BANK), [0])])
def test_an_index_is_adjusted_for_the_same_index_at_baseline(bank, arms):
    def scores(frame):
        basis = frame[np.isin(Z[frame.index], arms)]
        return (frame - basis.mean()) / basis.std() @ [0.5, -0.5]

    found = table(bank=bank, outcome=None, index="both=a_endline,-b_endline", baseline=FRAME)
    by_hand = ENDLINE.assign(y=scores(ENDLINE[["a_endline", "b_endline"]]))
    expected = table(by_hand, bank=bank, baseline=FRAME.assign(y=scores(FRAME[["a", "b"]])))
    assert found.outcome.tolist() == ["both"]
    assert found[["estimate", "std_error"]].to_numpy() == pytest.approx(
        expected[["estimate", "std_error"]].to_numpy()
    )
