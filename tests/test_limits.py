"""Requests past a limit are refused before the work that would exhaust time or memory."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gswcli import InputError
from gswcli.core import memory
from gswcli.files import delimited, parquet
from gswcli.files.options import ReadOptions
from tests.support import assign, survey


@given(
    st.lists(st.sampled_from(["1,2", '"a\nb",3', ",", "", '"",""', " , ", 'x,"""y"'])),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_rows_are_counted_as_the_parser_counts_them(lines, end, encoding):
    data = end.join(["a,b", *lines]).encode(encoding)
    parsed = list(delimited._records("f", data, encoding, ","))
    assert delimited._count_rows(data, encoding, ",") == len(parsed)


def test_too_many_rows_are_refused_unparsed(monkeypatch):
    monkeypatch.setattr("gswcli.limits.ROWS", 1000)
    data = b"id,x\n" + b"1,2\n" * 1000
    assert len(delimited.read_delimited("f", data + b"\n" * 50, ReadOptions()).rows) == 1000
    with pytest.raises(InputError, match="more than 1,000 rows"):
        delimited.read_delimited("f", data + b'1,"2"x\n', ReadOptions())


def test_unused_parquet_columns_are_never_read(tmp_path, monkeypatch):
    frame = pd.DataFrame(np.arange(3000)[:, None] % np.arange(2, 1202)).add_prefix("x")
    frame.assign(id=range(3000)).to_parquet(tmp_path / "wide.parquet")
    read, convert = set(), parquet.from_arrow
    monkeypatch.setattr(
        parquet,
        "from_arrow",
        lambda name, values: (len(values) and read.add(name), convert(name, values))[1],
    )
    with pytest.raises(InputError, match="1,200 covariates and the limit is 1,000"):
        assign(tmp_path / "wide.parquet")
    assign(tmp_path / "wide.parquet", covariates="x5", design="complete")
    assert read == {"x0", "x5", "id"}


def test_a_very_long_cluster_name_is_refused():
    frame = survey(40).assign(village=["v" * 100_000, *map(str, range(39))])
    with pytest.raises(
        InputError, match=r"row 1: an id has at most 256 characters\. Check cluster="
    ):
        assign(frame, cluster="village")


@pytest.mark.parametrize(
    ("line", "file"), [("0::/a/b", "a/memory.max"), ("4:memory:/a", "memory/memory.limit_in_bytes")]
)
def test_a_containers_limit_is_honoured(tmp_path, monkeypatch, line, file):
    (tmp_path / file).parent.mkdir()
    (tmp_path / file).write_text("3000000000\n")
    (tmp_path / "membership").write_text(line)
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "MEMBERSHIP", tmp_path / "membership")
    frame = pd.DataFrame({"id": range(15000), "x": np.arange(15000) % 97})
    with pytest.raises(InputError, match=r"needs about 3\.7 GB .* Lower cell_size="):
        assign(frame, cell_size=15000)


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit")
def test_the_process_own_limit_is_honoured(tmp_path):
    pd.DataFrame({"id": range(20000), "x": np.arange(20000) % 97}).to_csv(tmp_path / "b.csv")
    script = 'ulimit -v 5000000; exec "$0" -m gswcli assign b.csv --cell-size 20000 --dry-run'
    done = subprocess.run(["bash", "-c", script, sys.executable], cwd=tmp_path, capture_output=True)
    assert done.returncode == 2
    assert b"Lower --cell-size" in done.stderr
