"""R's files against what R itself writes of the same frame in other formats."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest

import gswcli
from gswcli import InputError
from gswcli.files.options import ReadOptions
from gswcli.files.read import read_table
from gswcli.records.digests import of_data
from tests.support import assign, study, variable

FILES = Path(__file__).parents[1] / "r_files"


def content(name, **reading):
    return of_data(study(FILES / name, reading, covariates="*", exclude="hhid").baseline)


@pytest.mark.parametrize(
    "name", ["types.rds", "types-table.rds", "types.rda", "types.dta", "types.sav"]
)
def test_every_common_type_is_read_alike_in_each_format(name):
    expected = content("types.csv")
    assert len(expected["columns"]) == 20
    assert content(name) == expected


def test_the_ascii_form_is_read_as_the_binary_one_but_for_what_r_cannot_write_in_it():
    names = ("types-ascii.rds", "types.rds")
    ascii, binary = (of_data(study(FILES / name, exclude="large").baseline) for name in names)
    assert ascii == binary
    with pytest.raises(InputError, match="'large' lost its negative values"):
        study(FILES / "types-ascii.rds")


@pytest.mark.parametrize(
    ("name", "words"),
    [("quarter", "the class 'yearqtr'"), ("visits", "the type list"), ("pair", "itself a table")],
)
def test_a_column_of_an_unknown_class_is_refused_if_it_is_used(name, words):
    assert study(FILES / "strange.rds", covariates="age").units == 24
    with pytest.raises(InputError, match=words):
        study(FILES / "strange.rds", covariates=name)


def test_two_columns_of_one_name_are_refused():
    with pytest.raises(InputError, match="duplicate header: 'x' names columns 2, 3"):
        study(FILES / "twice.rds")


@pytest.mark.parametrize(("declared", "town"), [(b"CP1252", "Belém"), (b"CP1251", "Belйm")])
def test_the_files_declared_encoding_is_followed(declared, town, tmp_path):
    data = (FILES / "native.rds").read_bytes()
    (tmp_path / "b.rds").write_bytes(data.replace(b"\5UTF-8", b"\6" + declared, 1))
    assert variable(tmp_path / "b.rds", "town").levels == (town, "Recife")
    assert not study(tmp_path / "b.rds").baseline.notes
    assert "read as Windows-1252" in study(FILES / "native.rds").baseline.notes[0].text


def test_too_many_rows_are_refused_before_they_are_read(tmp_path):
    with pytest.raises(InputError, match="more than 5,000,000 rows"):
        study(FILES / "long.rds")
    data = (FILES / "native.rds").read_bytes()
    start = data.index(b"\0\0\0\x10\0\0\0\x18") + 4
    (tmp_path / "b.rds").write_bytes(data[:start] + (5_000_001).to_bytes(4))
    with pytest.raises(InputError, match="more than 5,000,000 rows"):
        study(tmp_path / "b.rds")


def test_a_damaged_file_gets_a_plain_error_or_is_read(tmp_path):
    data, random = gzip.decompress((FILES / "types.rds").read_bytes()), np.random.default_rng(0)
    refused = 0
    for at in random.integers(len(data), size=150):
        (tmp_path / "b.rds").write_bytes(data[:at] + random.bytes(1) + data[at + 1 :])
        try:
            read_table(tmp_path / "b.rds", ReadOptions())
        except InputError:
            refused += 1
    assert refused > 10


def test_ordinary_columns_are_read_as_release_1_1_read_them():
    assert content("survey.rds") == content("survey.rds", rules="1.1")


def test_a_draw_from_a_misread_file_replays_and_a_new_one_names_the_way_back(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "golden" / "r-classes.zip", tmp_path)
    source, options = tmp_path / "b.rds", {"covariates": "began,score,whole", "seed": "r"}
    assert gswcli.verify(tmp_path, baseline=source)
    stored = gswcli.load_bank(tmp_path)
    assert (assign(source, rules="1.1", **options).bank.draws == stored.draws).all()
    assert "pass rules=1.1" in " ".join(assign(source, **options).notes)
