"""Synthetic data and short cuts for the tests."""

from dataclasses import replace

import numpy as np
import pandas as pd

import gswcli
from gswcli.analysis.estimate.procedure import Procedure
from gswcli.analysis.request.contrasts import between
from gswcli.analysis.request.options import AnalysisOptions
from gswcli.analysis.request.specification import specify
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.design.bank import is_free, relabellings
from gswcli.design.options import DesignOptions
from gswcli.design.study import prepare
from gswcli.files.options import ReadOptions
from gswcli.survey.exports.reading import read_survey


def survey(n, seed=0):
    random = np.random.RandomState(seed)
    frame = pd.DataFrame(
        {
            "id": [f"{number:03d}" for number in range(1, n + 1)],
            "age": random.randint(18, 80, n),
            "income": (random.lognormal(7.5, 0.8, n)).round(2),
            "region": random.choice(["Nord", "Côte", "Sud Est"], n),
            "asset": random.choice(["None", "Radio", "Bicycle"], n),
            "visit": pd.Timestamp("2024-01-01") + pd.to_timedelta(random.randint(0, 200, n), "D"),
        }
    )
    frame["income"] = frame["income"].mask(np.arange(n) % 11 == 5)
    frame["region"] = frame["region"].mask(np.arange(n) % 17 == 6)
    return frame


def assign(source, **options):
    return gswcli.assign(source, **({"seed": "test", "bank_size": 40} | options))


def study(source, reading=None, **options):
    return prepare(read_survey(source, ReadOptions(**(reading or {}))), DesignOptions(**options))


def variable(source, name, reading=None, **options):
    read = study(source, reading, design="complete", **options)
    return next(item for item in read.baseline.variables if item.name == name)


def treatments(result):
    return dict(zip(result.table.iloc[:, 0], result.table["treatment"], strict=True))


def as_of_1_0(bank):
    """The bank as release 1.0 would have written it."""
    later = ("defaults", "baseline", "unused_columns")
    return replace(bank, about={k: value for k, value in bank.about.items() if k not in later})


def as_of_1_1(bank):
    about = {key: value for key, value in bank.about.items() if key != "unused_columns"}
    return replace(bank, about=about | {"defaults": 2})


def as_of_1_2(bank):
    return replace(bank, about=bank.about | {"defaults": 3})


def codes(done):
    """The text of each message, by its code."""
    return {message.code: message.text for message in done.messages}


def entries(bank):
    """The bank with each of its entries in turn as the implemented one."""
    for draw in range(len(bank.draws)):
        for relabel in relabellings(len(bank.slot_arms), is_free(bank)):
            yield replace(bank, implemented_draw=draw, implemented_relabel=np.array(relabel))


def analyze(bank, values, **options):
    """The results for outcomes given in the bank's order of units."""
    columns = values if isinstance(values, dict) else {"y": values}
    frame = pd.DataFrame({bank.about["cluster"] or "id": bank.unit_ids, **columns})
    return gswcli.analyze(frame, bank, **options)


def first(bank, values, **options):
    return analyze(bank, values, **options).table.iloc[0]


def point(bank, values, **options):
    """Arm 1 against arm 0 with its standard error, without the cost of files and tests."""
    trial, everyone = Trial((bank,)), np.ones(len(values), bool)
    procedure = Procedure(trial, specify(AnalysisOptions(**options), trial.setting))
    measure = Measure("y", values, everyone * 1.0, everyone)
    return procedure.estimates([procedure.choose(measure, between(bank.arms, 1, 0))])[0]
