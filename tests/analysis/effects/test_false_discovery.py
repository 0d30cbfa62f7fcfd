import pytest
from hypothesis import given
from hypothesis import strategies as st

from gswcli.analysis.effects.false_discovery import sharpened
from tests import literal


@given(st.lists(st.floats(1e-6, 1).map(lambda p: p**3 * 0.9873), min_size=2, max_size=12))
def test_sharpened_q_values_follow_andersons_loop(ps):
    assert sharpened(ps) == pytest.approx(literal.sharpened(ps))
