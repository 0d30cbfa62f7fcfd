import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

import gswcli
from tests.support import survey

FILES = {
    "assignment.csv",
    "seed.txt",
    "bank.npz",
    "manifest.json",
    "balance.html",
    "balance.csv",
    "balance.tex",
}
FIELDS = {
    "outcome",
    "arm",
    "reference",
    "estimand",
    "estimate",
    "std_error",
    "ci_low",
    "ci_high",
    "p_value",
    "randomization_p",
    "n_used",
    "n_dropped",
}


def contents():
    return {str(path): path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_the_two_commands_as_typed_agree_with_the_api(gsw, baseline):
    summary = gsw("assign", "baseline.csv", "--design", "matched-additive").out
    assert set(contents()) == FILES | {"baseline.csv"}
    assert sum(-(-len(line) // 80) for line in summary.splitlines()) <= 24
    assert "gsw analyze endline.csv --bank bank.npz" in summary
    seed = Path("seed.txt").read_text().strip()
    assert len(bytes.fromhex(seed)) == 16
    result = gswcli.assign(baseline, seed=seed)
    assert (
        result.table.to_csv(index=False, lineterminator="\n") == Path("assignment.csv").read_text()
    )
    endline = result.table.assign(y=baseline["age"])
    endline.to_csv("endline.csv", index=False)
    assert "Estimate" in gsw("analyze", "endline.csv", "--bank", "bank.npz").out
    [row] = gsw("analyze", "endline.csv", "--bank", "bank.npz", "--json").json["results"]
    by_api = gswcli.analyze(endline, gswcli.load_bank("bank.npz")).table.iloc[0]
    assert {name: row[name] for name in FIELDS} == {name: by_api[name] for name in FIELDS}


def test_nothing_is_overwritten_without_force(gsw, baseline):
    gsw("assign", "baseline.csv", "--bank-size", 40, "--format", "dta")
    before = contents()
    assert "--force" in gsw("assign", "baseline.csv", status=2).err
    assert "an input" in gsw("assign", "assignment.csv", "--force", status=2).err
    assert contents() == before
    assert not gsw("assign", "baseline.csv", "--bank-size", 40, "--force", "--quiet").out
    assert contents()["seed.txt"] != before["seed.txt"]
    assert "assignment.dta" not in contents()


@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
def test_ctrl_c_stops_the_workers_and_leaves_nothing(tmp_path):
    survey(1500).to_csv(tmp_path / "b.csv", index=False)
    command = [
        sys.executable,
        "-m",
        "gswcli",
        "assign",
        "b.csv",
        "--workers",
        "2",
        "--bank-size",
        "100000",
    ]
    process = subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    workers = []
    while len(workers) < 2 and process.poll() is None:
        time.sleep(0.1)
        workers = [
            child for child in psutil.Process(process.pid).children() if child.cpu_times().user > 1
        ]
    os.killpg(process.pid, signal.SIGINT)
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert b"Traceback" not in errors
    assert not any(worker.is_running() for worker in workers)
    assert os.listdir(tmp_path) == ["b.csv"]


def test_a_dry_run_shows_the_columns_and_writes_nothing(gsw, baseline):
    lines = gsw("assign", "baseline.csv", "--dry-run", "--out", "x").out.splitlines()
    assert ["income", "numeric,", "by", "rank", "241.3", "to", "10,192.16", "55", "5"] in [
        line.split() for line in lines
    ]
    assert set(contents()) == {"baseline.csv"}


def test_bad_input_exits_with_2_and_one_line(gsw):
    for arguments in (
        ["assign", "no.csv"],
        ["analyze", "no.csv"],
        ["verify", "no"],
        ["export", "no.npz", "a.csv"],
    ):
        result = gsw(*arguments, status=2)
        assert result.err.startswith("Error: ")
        assert (result.err.count("\n"), result.out) == (1, "")


def test_help_imports_neither_numpy_nor_pandas():
    command = [sys.executable, "-X", "importtime", "-m", "gswcli", "assign", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--design" in result.stdout
    assert "typer" in result.stderr
    assert "numpy" not in result.stderr
    assert "pandas" not in result.stderr


def test_workers_run_from_an_unguarded_script(tmp_path, baseline):
    script = (
        "import gswcli\nprint('top')\ngswcli.assign('baseline.csv', workers=2, seed=1, out='s')\n"
    )
    (tmp_path / "script.py").write_text(script)
    result = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, check=True
    )
    assert result.stdout.split() == [b"top"]
    written = pd.read_csv(tmp_path / "s" / "assignment.csv")["treatment"]
    assert written.tolist() == gswcli.assign(baseline, seed="1").table["treatment"].tolist()


def test_the_api_names_a_misspelt_option_and_warns_as_python_does(baseline):
    with pytest.raises(TypeError, match="Did you mean 'bank_size'"):
        gswcli.assign(baseline, banksize=4)
    with pytest.warns(gswcli.GswWarning, match="too small"):
        gswcli.assign(baseline, bank_size=4)
    assert all(getattr(gswcli, name).__name__ == name for name in gswcli.__all__)


def test_the_apis_table_aligns_and_merges_with_its_frame(baseline):
    frame = baseline.astype({"id": int}).iloc[::-1]
    table = gswcli.assign(frame, bank_size=40).table
    assert table["id"].equals(frame["id"])
    indexed = frame.set_index("id")
    assert indexed.join(gswcli.assign(indexed, bank_size=40).table)["treatment"].sum() == 30
