import numpy as np
import pandas as pd
import pytest

import gswcli
from tests.analysis import villages
from tests.analysis.study import BANK, ENDLINE, FRAME, Z, table
from tests.support import assign


def test_each_round_is_its_own_analysis_and_the_pool_is_not_fooled_by_copies():
    later = ENDLINE.assign(y=ENDLINE.y + 10).iloc[5:]
    long = pd.concat([ENDLINE.assign(wave="first"), later.assign(wave="second")])
    rows = table(long, round="wave")
    assert rows["round"].tolist()[1:] == ["first", "second"]
    alone = table(later).iloc[0]
    assert [rows.estimate[2], rows.std_error[2]] == pytest.approx([alone.estimate, alone.std_error])
    copies = pd.concat([ENDLINE.assign(wave=1), ENDLINE.assign(wave=2, y=ENDLINE.y + 10)])
    assert table(copies, round="wave").std_error[0] == pytest.approx(rows.std_error[1])
    assert rows.n_observations[0] == len(long)
    mistyped = long.replace("first", "second.")
    assert "look alike" in " ".join(gswcli.analyze(mistyped, BANK, round="wave").notes)
    assert "looks like the baseline" in " ".join(
        gswcli.analyze(long.replace("first", "0"), BANK, round="wave").notes
    )


def test_pooled_rounds_equal_least_squares_when_the_rounds_mix_the_arms_differently():
    noise = np.random.default_rng(1).normal(size=(3, 160))
    long = pd.concat(FRAME[["id"]].assign(wave=at, z=Z, y=Z + at + noise[at]) for at in range(3))
    long = long[(long.wave == 0) | (long.z == 1) | (long.wave == 1) & (long.index % 3 == 0)]
    result = gswcli.analyze(long, BANK, outcome="y", round="wave")
    fit = np.linalg.lstsq(np.c_[long.z, pd.get_dummies(long.wave)].astype(float), long.y)
    assert "Only one arm answered 'y (round 2)'" in " ".join(result.notes)
    assert result.table.estimate[0] == pytest.approx(fit[0][0])


def test_copied_rounds_leave_lins_estimate_as_it_is():
    copies = pd.concat([ENDLINE.assign(wave=1), ENDLINE.assign(wave=2)])
    options = {"baseline": FRAME, "model": "lin", "adjust": "age,a"}
    pooled, once = table(copies, round="wave", **options), table(**options)
    assert pooled.estimate[0] == pytest.approx(once.estimate[0])


def test_take_up_from_one_round_holds_for_all_where_rows_are_clusters():
    means = villages.TRUTH.groupby("village", as_index=False)[["y", "z"]].mean()
    bank = assign(means[["village"]], cluster="village", design="complete").bank
    early = means.assign(wave=1, took=bank.treatment * (means.village % 4 > 0))
    late = early.assign(wave=2, y=2 * means.y)
    options = {"round": "wave", "takeup": "took"}
    once = table(pd.concat([early, late.assign(took=np.nan)]), bank, **options)
    assert once.late.tolist() == table(pd.concat([early, late]), bank, **options).late.tolist()
