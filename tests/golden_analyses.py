"""Stored analyses that every release must repeat: python -m tests.golden_analyses

Each study in tests/golden/analyses is an archive of its banks and synthetic surveys, and a file of
what each of its analyses gave, with a line for each row. Only missing studies are written.
"""

import json
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent / "golden" / "analyses"


@dataclass(frozen=True)
class Study:
    """The options of gsw assign for each bank, and the arguments of each gsw analyze."""

    banks: list[str]
    analyses: list[str]


DESIGN = "--covariates sex,age,score,debt --bank-size 256"
ADJUSTED = "end.csv --baseline base.csv"
OLS = f"{ADJUSTED} --outcome score --model ols"
LONG = "long.csv --round wave --outcome score"
STUDIES = {
    "default": Study(
        [""],
        [
            "end.csv",
            "full.csv",
            "full.csv --attrition all --estimand sate",
            "end.csv --attrition drop-groups --outcome score",
            ADJUSTED,
            f"{ADJUSTED} --outcome score --model ancova",
            f"{ADJUSTED} --outcome score --model lin",
            f"{ADJUSTED} --outcome score --model lin --estimand sate --adjust score,sex",
            f"{ADJUSTED} --outcome score --by region --takeup took",
            f"{ADJUSTED} --outcome score --by age --model none",
            f"{ADJUSTED} --index welfare=score,-debt",
            "end.csv --outcome score,works --takeup took",
            LONG,
            f"{LONG} --baseline base.csv --by sex --takeup took",
        ],
    ),
    "clusters": Study(
        ["--cluster village"],
        [
            "end.csv",
            "end.csv --outcome score --weight size --takeup took",
            f"{ADJUSTED} --outcome score",
            f"{ADJUSTED} --outcome score --weight size --model lin --adjust score",
            f"{ADJUSTED} --outcome score --weight size --model none --by sex",
            f"{ADJUSTED} --outcome score --size population --model none --by region",
            f"{LONG} --weight size",
            "nameless.csv --outcome score --weight size --by sex",
            "means.csv --outcome score --weight size",
        ],
    ),
    "populations": Study(
        ["--cluster village --size population --design complete --strata region"],
        [
            "end.csv --outcome score --weight size",
            f"{ADJUSTED} --outcome score --weight size --adjust score",
        ],
    ),
    "strata": Study(
        ["--design complete --strata region,sex --ratio 2:1"],
        [
            "end.csv --outcome score --takeup took",
            "end.csv --outcome score --estimand ate",
            "end.csv --outcome score --attrition drop-groups",
            f"{ADJUSTED} --outcome score --model lin --estimand ate",
        ],
    ),
    "arms": Study(
        ["--arms control,cash,training"],
        [
            "full.csv --outcome score --contrast cash:training",
            f"{ADJUSTED} --outcome score --pool any=cash,training",
        ],
    ),
    "factorial": Study(
        ["--factors cash,training"],
        ["end.csv --outcome score", f"{ADJUSTED} --outcome score"],
    ),
    "chances": Study(
        ["--probability chance"],
        ["end.csv --outcome score", f"{ADJUSTED} --outcome score --takeup took"],
    ),
    "unit-walk": Study(
        ["--design additive"], ["end.csv --outcome score", f"{ADJUSTED} --outcome score"]
    ),
    "waves": Study(
        ["--where region=North", "--where region!=North --ratio 2:1"],
        ["end.csv --outcome score --by bank", f"{ADJUSTED} --outcome score"],
    ),
    "cluster-waves": Study(
        ["--cluster village --where region=North", "--cluster village --where region!=North"],
        ["people.csv --outcome score --weight size", f"{ADJUSTED} --outcome score --by bank"],
    ),
    "regressions": Study(
        ["--strata region"],
        [
            f"{ADJUSTED} --outcome score",
            f"{OLS} --adjust age,score --takeup took",
            f"{OLS} --errors stata --interact sex --alternative greater",
            f"{ADJUSTED} --outcome works,debt --relative --gaps drop",
            f"{ADJUSTED} --variables 'gain = score - baseline.score' --keep 'debt > 0' --outcome "
            "gain",
        ],
    ),
    "cluster-regressions": Study(
        ["--cluster village --arms control,cash,training"],
        [
            f"{ADJUSTED} --outcome score --weight size",
            f"{OLS} --adjust age --absorb region --pool any=cash,training",
            f"{LONG} --model ols --errors stata",
        ],
    ),
}


def baseline(random):
    """48 villages of 2 to 14 people."""
    sizes = random.integers(2, 15, 48)
    village = np.repeat(np.arange(48), sizes)
    count = len(village)
    return pd.DataFrame(
        {
            "id": [f"P{number:03d}" for number in range(count)],
            "village": [f"V{number:02d}" for number in village],
            "region": np.array(["North", "South", "East"])[village % 3],
            "population": (sizes * random.integers(10, 60, 48))[village],
            "chance": np.array([0.25, 0.4, 0.6])[village % 3],
            "sex": random.choice(["F", "M"], count),
            "age": random.integers(18, 70, count),
            "score": (random.normal(size=48)[village] + random.normal(size=count)).round(2),
            "debt": random.lognormal(size=count).round(2),
        }
    )


def survey(base, arms, random):
    """Everyone's answers. The effect grows with the baseline score and the village's population."""
    count = len(base)
    took = (arms > 0) & (random.random(count) < 0.75)
    effect = arms * (0.5 + 0.5 * base.score + base.population / 400 + (base.sex == "F"))
    score = 0.7 * base.score + base.age / 40 + took * effect + random.normal(size=count)
    return base[["id", "village", "sex"]].assign(
        score=score.round(3),
        debt=(base.debt * random.lognormal(0, 0.5, count) - 0.2 * took).round(3),
        works=np.where(random.random(count) < 0.3 + 0.2 * took, "yes", "no"),
        took=took.astype(int),
    )


def endlines(base, arms, random):
    def with_attrition():
        answers = survey(base, arms, random)
        answers.loc[random.random(len(base)) < 0.04, "score"] = np.nan
        return answers[random.random(len(base)) > 0.08 + 0.1 * (arms == 0) + 0.1 * (base.age < 30)]

    end = with_attrition()
    later = with_attrition().assign(wave=2, score=lambda frame: frame.score + 1)
    return {
        "full.csv": survey(base, arms, random),
        "end.csv": end,
        "long.csv": pd.concat([end.assign(wave=1), later]),
        "nameless.csv": end.drop(columns="id"),
        "people.csv": end.drop(columns="village"),
        "means.csv": end.groupby("village", as_index=False).score.mean(),
    }


def arguments(study, analysis):
    banks = [word for at in range(len(study.banks)) for word in ("--bank", f"bank{at}")]
    return ["analyze", *shlex.split(analysis), *banks, "--json"]


def write(name, study):
    with tempfile.TemporaryDirectory() as temporary:
        folder, random = Path(temporary), np.random.default_rng(list(name.encode()))

        def gsw(*words):
            command = [sys.executable, "-m", "gswcli", *words]
            return subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout

        base = baseline(random)
        base.to_csv(folder / "base.csv", index=False)
        tables = []
        for at, options in enumerate(study.banks):
            gsw(*f"assign base.csv {DESIGN} {options} --seed {name}{at} --out bank{at}".split())
            tables.append(pd.read_csv(folder / f"bank{at}" / "assignment.csv", index_col="id"))
        arms = pd.concat(tables).treatment[base.id].to_numpy()
        for file, frame in endlines(base, arms, random).items():
            if any(analysis.startswith(file) for analysis in study.analyses):
                frame.to_csv(folder / file, index=False)
        lines = []
        for analysis in study.analyses:
            printed = json.loads(gsw(*arguments(study, analysis)))
            for table in ("results", "who_left"):
                lines += [{"analysis": analysis, "table": table} | row for row in printed[table]]
        text = "".join(json.dumps(line) + "\n" for line in lines)
        (FOLDER / f"{name}.jsonl").write_text(text, encoding="utf-8", newline="\n")
        for report in folder.glob("*/balance.*"):
            report.unlink()
        shutil.make_archive(str(FOLDER / name), "zip", folder)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, study in STUDIES.items():
        if not (FOLDER / f"{name}.zip").exists():
            write(name, study)
