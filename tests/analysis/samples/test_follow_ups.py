"""An outcome is never its own baseline value, and the baseline is never a round."""

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from tests.analysis.villages import BANK, PEOPLE, TRUTH
from tests.support import assign, survey

RANDOM = np.random.default_rng(0)
BASE = pd.DataFrame({"hhid": range(500, 560), "score1": RANDOM.normal(size=60).round(3)})
RUN = assign(BASE, bank_size=300)
Z = RUN.table.treatment
LATER = [(BASE.score1 + 3 * Z + RANDOM.normal(size=60)).round(3) for _ in range(2)]
LONG = pd.concat(
    BASE.assign(wave=at, score1=own) for at, own in enumerate([BASE.score1, *LATER], 1)
)


def test_one_wide_file_is_adjusted_for_the_column_that_the_design_used():
    wide = BASE.assign(score2=LATER[0], score3=LATER[1])
    rows = gswcli.analyze(wide, RUN.bank, baseline=wide, model="ancova").table
    columns = np.column_stack([Z, BASE.score1, np.ones(60)])
    assert rows.outcome.tolist() == ["score2", "score3"]
    assert rows.lagged.tolist() == ["score1", "score1"]
    assert rows.estimate.tolist() == pytest.approx(
        [np.linalg.lstsq(columns, y, rcond=None)[0][0] for y in LATER]
    )
    index = gswcli.analyze(wide, RUN.bank, baseline=wide, index="both=score2").table
    assert index.estimate[0] == pytest.approx(rows.estimate[0] / LATER[0].std(), rel=0.05)
    with pytest.raises(InputError, match="cannot be its baseline value"):
        gswcli.analyze(wide, RUN.bank, baseline=wide, lagged="score2=score2")


def test_a_wide_file_with_affixes_and_clusters():
    wide = PEOPLE.assign(y=TRUTH.y, y_baseline=PEOPLE.x)
    for endline in (wide, wide.drop(columns="id")):
        row = gswcli.analyze(endline, BANK, baseline=wide, outcome="y").table.iloc[0]
        assert row.lagged == "y_baseline"


def test_a_baseline_column_as_a_placebo_outcome_is_not_adjusted_for_itself():
    frame = survey(60)
    row = gswcli.analyze(frame, assign(frame).bank, baseline=frame, outcome="age").table.iloc[0]
    assert "age" not in row.adjusted_for
    assert row.std_error > 0.5


@pytest.mark.parametrize("baseline", [BASE, None])
def test_a_round_that_repeats_the_baseline_is_not_pooled(baseline):
    options = {"round": "wave", "outcome": "score1", "baseline": baseline}
    result = gswcli.analyze(LONG.assign(hhid=LONG.hhid.map("0{}".format)), RUN.bank, **options)
    assert result.table.equals(gswcli.analyze(LONG, RUN.bank, where="wave!=1", **options).table)
    assert "pools the rounds '2', '3'" in " ".join(result.notes)


def test_a_lightly_edited_baseline_round_is_seen_too():
    edited = LONG.assign(score1=np.r_[9.0, LONG.score1[1:]])
    rows = gswcli.analyze(edited, RUN.bank, round="wave", baseline=BASE).table
    assert rows["round"].tolist()[1:] == ["2", "3"]


def winsorized(values):
    return values.clip(*values.quantile([0.1, 0.9]))


def test_an_outcome_is_not_adjusted_for_its_own_raw_values():
    wide = BASE.assign(profit=LATER[0], profit_final=winsorized(LATER[0]))
    found, right = (
        gswcli.analyze(wide, RUN.bank, baseline=own, outcome="profit_final") for own in (wide, BASE)
    )
    assert found.table.estimate[0] == pytest.approx(right.table.estimate[0])
    edited = wide.assign(profit_final=wide.profit.mask(wide.index < 3, 2.0))
    notes = gswcli.analyze(edited, RUN.bank, baseline=edited, outcome="profit_final").notes
    assert "'profit' looks post-treatment" in " ".join(notes)


def test_a_winsorized_baseline_round_is_seen_too():
    long = LONG.assign(score1=winsorized(LONG.score1))
    rows = gswcli.analyze(long, RUN.bank, round="wave", baseline=BASE).table
    assert rows["round"].tolist()[1:] == ["2", "3"]


def test_another_column_shows_the_baseline_round_of_an_outcome_that_the_baseline_lacks():
    long = LONG.assign(grown=np.exp(LONG.score1))
    options = {"round": "wave", "outcome": "grown", "baseline": BASE}
    assert 'where="wave!=1"' in " ".join(gswcli.analyze(long, RUN.bank, **options).notes)
    later = long[60:].assign(year=np.repeat([2024, 2025], 60))
    options["baseline"] = BASE.assign(year=2024)
    assert "alone" not in " ".join(gswcli.analyze(later, RUN.bank, **options).notes)


def test_an_unreadable_baseline_column_that_nothing_uses_does_not_stop_the_rounds(tmp_path):
    BASE.assign(total="=1+1").to_excel(tmp_path / "b.xlsx", index=False)
    long = LONG[60:].assign(grown=np.exp(LONG.score1.to_numpy()[60:]), total=np.arange(120))
    found, right = (
        gswcli.analyze(long, RUN.bank, round="wave", outcome="grown", baseline=own).table
        for own in (tmp_path / "b.xlsx", BASE)
    )
    assert found.estimate.tolist() == pytest.approx(right.estimate.tolist())


def test_a_round_that_may_be_the_baseline_stops_the_run():
    long = LONG.assign(other=RANDOM.normal(size=180))
    with pytest.raises(InputError, match='pass where="wave!=1"'):
        gswcli.analyze(long, RUN.bank, round="wave", baseline=BASE)


def test_a_column_that_never_changes_says_nothing_about_the_rounds():
    land = RANDOM.random(60)
    long = LONG[LONG.wave > 1].assign(land=np.tile(land, 2))
    options = {"round": "wave", "outcome": "score1,land", "baseline": BASE.assign(land=land)}
    assert len(gswcli.analyze(long, RUN.bank, **options).table) == 6
