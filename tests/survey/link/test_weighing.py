"""A join only joins, and the checks alone decide whether it stands."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gswcli import InputError, releases
from gswcli.columns.cells import Reader
from gswcli.files.options import ReadOptions
from gswcli.survey.exports.reading import read_survey
from gswcli.survey.link.checks.evidence import Evidence
from gswcli.survey.link.checks.weighing import weigh
from gswcli.survey.link.join import join_rows
from gswcli.survey.link.joined import Keys
from gswcli.survey.link.roster import Roster

IDS = [f"h{number * 37 % 101}" for number in range(20)]
ROSTER = Roster("id", None, IDS, [], np.empty(0, int), np.arange(20) % 2, ("a", "b"), [])


def evidence(frame, roster=ROSTER, **keys):
    table = read_survey(frame, ReadOptions())
    joined = join_rows(table, roster, Keys(**keys))
    return Evidence(Reader(table), roster, Keys(**keys), joined, later=True)


@given(st.lists(st.sampled_from([*IDS, "x1", "x2"]), min_size=1, max_size=30))
def test_a_join_is_a_lookup_whatever_the_checks_will_say(ids):
    joined = evidence(pd.DataFrame({"id": ids, "y": 1})).joined
    assert joined.units.tolist() == pd.Index(IDS).get_indexer(ids).tolist()
    assert joined.unknown == tuple(dict.fromkeys(text for text in ids if text not in IDS))


def test_a_contradiction_stops_any_study_and_a_doubt_only_warns():
    old = replace(ROSTER, defaults=releases.RELEASE_1_1.defaults)
    for roster in (ROSTER, old):
        with pytest.raises(InputError) as caught:
            weigh(evidence(pd.DataFrame({"id": [*IDS, IDS[0]], "y": 1}), roster))
        assert caught.value.code == "repeated-ids"
        [doubt] = weigh(evidence(pd.DataFrame({"id": [*IDS, "x1"], "y": 1}), roster))
        assert (doubt.code, doubt.fields["ids"]) == ("unknown-ids", ("x1",))


def test_an_unclear_join_stops_unless_the_user_vouches_or_the_study_is_old():
    roster = replace(ROSTER, id="", unit_ids=[str(row) for row in range(1, 21)])
    frame = pd.DataFrame({"y": np.arange(20) / 7})
    with pytest.raises(InputError) as caught:
        weigh(evidence(frame, roster))
    assert caught.value.code == "only-positions"
    old = replace(roster, defaults=releases.RELEASE_1_1.defaults)
    for spared in (evidence(frame, roster, id="none"), evidence(frame, old)):
        assert [message.code for message in weigh(spared)] == ["joined-by-position"]
