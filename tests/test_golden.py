import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import gswcli
from gswcli.core.streams import Stream
from gswcli.core.walk import invert
from tests.golden_replay import replayed
from tests.golden_runs import ADOPTED, BASELINE, ENDLINE, FOLDER, RUNS


@pytest.fixture(params=RUNS)
def stored(request, gsw):
    shutil.unpack_archive(FOLDER / f"{request.param}.zip")
    return gswcli.load_bank("bank.npz")


def test_it_verifies_replays_and_analyzes_as_it_did(gsw, stored):
    assert "ok    replay" in gsw("verify", ".", "--baseline", BASELINE).out
    table = replayed(Path()).table.to_csv(index=False, lineterminator="\n")
    assert table == Path("assignment.csv").read_text(encoding="utf-8")
    assert_same_results(gsw)


@pytest.mark.parametrize("name", ADOPTED)
def test_an_adopted_trial_verifies_and_analyzes_as_it_did(gsw, name):
    shutil.unpack_archive(FOLDER / f"{name}.zip")
    gsw("verify", ".", "--baseline", "file.csv")
    if name == "scheduled":
        assert "the seed replays" in gsw("verify", "list").out
    assert_same_results(gsw)


def assert_same_results(gsw):
    found = gsw("analyze", ENDLINE, "--json").json["results"]
    for new, old in zip(
        found, json.loads(Path("results.json").read_text())["results"], strict=True
    ):
        for name, value in old.items():
            assert new[name] == (pytest.approx(value) if isinstance(value, float) else value), name


def test_rounding_noise_in_gamma_changes_no_draw(stored, monkeypatch):
    random = np.random.default_rng(0)

    def noisy(matrix):
        noise = random.standard_normal(matrix.shape)
        return matrix * (1 + 1e-13 * (noise + noise.T) / np.sqrt(2))

    monkeypatch.setattr("gswcli.design.samplers.invert", lambda gamma: invert(noisy(gamma)))
    assert np.array_equal(replayed(Path()).bank.draws, stored.draws)


def test_the_random_streams_are_fixed():
    stream = Stream("golden").child("draws", 3)
    assert stream.words(2).tolist() == [14945312204424351660, 3390078613339795680]
    assert stream.permutations(6).tolist() == [1, 5, 2, 0, 4, 3]


def test_a_public_draw_and_its_results_verify_as_they_did(gsw):
    """A later release may word and lay out the files otherwise."""
    shutil.unpack_archive(FOLDER / "public-draw.zip")
    checks = gswcli.verify(".", baseline=BASELINE, endline=ENDLINE, workers=1).table
    assert checks.set_index("name").passed[["fingerprint", "beacon", "replay", "results"]].all()
