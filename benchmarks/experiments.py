"""Three real experiments from the causaldata package, and populations calibrated to them.

National Supported Work: LaLonde (1986), in the sample of Dehejia and Wahba (1999).
Insurance: Cai, de Janvry and Sadoulet (2015). Legislators: Broockman (2013).
"""

from dataclasses import dataclass
from typing import Any

import causaldata
import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import ElasticNetCV, LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from benchmarks import harness
from gswcli.core.arrays import Floats

SOURCES = {
    "Supported Work": ("nsw_mixtape", "treat", "re78", ["data_id"]),
    "Insurance": (
        "social_insure",
        "intensive",
        "takeup_survey",
        ["address", "default", "pre_takeup_rate"],
    ),
    "Legislators": ("black_politicians", "treat_out", "responded", []),
}
"""The data set, its treatment, its outcome, and the columns that are not used as covariates."""

MOST_UNITS = 1410
"""Larger experiments are sampled down to this size."""


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    covariates: pd.DataFrame
    treatment: np.ndarray
    outcome: Floats

    @property
    def binary(self) -> bool:
        return set(self.outcome) <= {0, 1}

    def features(self, covariates: pd.DataFrame) -> Floats:
        """Indicators for levels and medians in gaps, for the models and for bwd."""
        filled = covariates.fillna(self.covariates.median(numeric_only=True))
        return pd.get_dummies(filled).to_numpy(float)

    def strongest(self) -> list[str]:
        """The two numeric covariates most correlated with the outcome: a choice with hindsight."""
        strength = self.covariates.select_dtypes("number").corrwith(pd.Series(self.outcome)).abs()
        return list(strength.nlargest(2).index)

    def rows(self, random: np.random.Generator) -> np.ndarray:
        return np.sort(random.permutation(len(self.outcome))[:MOST_UNITS])


def load(name: str) -> Experiment:
    source, treatment, outcome, unused = SOURCES[name]
    data = getattr(causaldata, source).load_pandas().data.drop(columns=unused)
    data = data.astype(
        {c: float if pd.api.types.is_numeric_dtype(data[c]) else "category" for c in data}
    )
    covariates = data.drop(columns=[treatment, outcome])
    return Experiment(name, covariates, data[treatment].to_numpy(int), data[outcome].to_numpy())


@dataclass(frozen=True, eq=False)
class Population:
    """Each arm's fitted mean and variance, as under the paper's Empirical Application Details."""

    experiment: Experiment
    family: str
    score: float
    means: list[Any]
    variances: list[Any]

    def covariates(self, count: int, random: np.random.Generator) -> pd.DataFrame:
        """A smoothed bootstrap."""
        observed = self.experiment.covariates
        drawn = observed.iloc[random.integers(len(observed), size=count)].reset_index(drop=True)
        for name in observed.select_dtypes("number"):
            values = np.unique(observed[name].dropna())
            if len(values) >= 15:
                gaps = np.diff(values, prepend=-np.inf, append=np.inf)
                jitter = min(np.minimum(gaps[:-1], gaps[1:]).mean(), observed[name].std() / 4)
                drawn[name] = (drawn[name] + random.normal(0, jitter, count)).clip(
                    values[0], values[-1]
                )
        return drawn

    def sample(
        self, count: int, random: np.random.Generator
    ) -> tuple[pd.DataFrame, Floats, Floats]:
        """New units' covariates, with their conditional means and variances."""
        covariates = self.covariates(count, random)
        return covariates, *self.laws(covariates)

    def laws(self, covariates: pd.DataFrame) -> tuple[Floats, Floats]:
        """Conditional means and variances, with a row per arm."""
        features = self.experiment.features(covariates)
        means = np.array([model.predict(features) for model in self.means])
        if self.experiment.binary:
            means = means.clip(0, 1)
            return means, means * (1 - means)
        return means, np.array([model.predict(features) for model in self.variances])

    def outcomes(
        self, means: Floats, variances: Floats, count: int, random: np.random.Generator
    ) -> Floats:
        """Potential outcomes, by arm, unit and schedule."""
        shape = (*means.shape, count)
        if self.experiment.binary:
            return 1.0 * (random.random(shape) < means[..., None])
        return means[..., None] + np.sqrt(variances)[..., None] * random.standard_normal(shape)


def calibrate(name: str) -> list[dict[str, Any]]:
    """Choose the mean model by five-fold cross-validation, averaged over the arms."""
    experiment = load(name)
    forest = RandomForestRegressor(100, max_depth=5, min_samples_leaf=10, random_state=0)
    net = ElasticNetCV(cv=3, max_iter=3000, tol=1e-2, eps=0.02)
    families = {
        "least squares": LinearRegression(),
        "elastic net": make_pipeline(
            StandardScaler(), PolynomialFeatures(2), StandardScaler(), net
        ),
        "random forest": forest,
        "boosting": GradientBoostingRegressor(learning_rate=0.03, max_depth=2, random_state=0),
    }
    features, folds = (
        experiment.features(experiment.covariates),
        KFold(5, shuffle=True, random_state=0),
    )
    arms = [
        (features[experiment.treatment == a], experiment.outcome[experiment.treatment == a])
        for a in (0, 1)
    ]
    held_out = {
        family: [cross_val_predict(model, x, y, cv=folds) for x, y in arms]
        for family, model in families.items()
    }
    scores = {
        family: float(np.mean([r2_score(y, fit) for (_, y), fit in zip(arms, fits, strict=True)]))
        for family, fits in held_out.items()
    }
    best = max(scores, key=scores.__getitem__)
    means = [clone(families[best]).fit(x, y) for x, y in arms]
    variances = [
        clone(forest).fit(x, (y - fit) ** 2)
        for (x, y), fit in zip(arms, held_out[best], strict=True)
    ]
    return [{"population": Population(experiment, best, scores[best], means, variances)}]


def replications(observed: int, calibrated: int) -> list[tuple[Population, bool, int]]:
    """Each population, with observed and then calibrated outcomes, and a replication number."""
    populations = harness.gather(calibrate, [(name,) for name in SOURCES])["population"]
    for one in populations:
        print(one.experiment.name, one.family, f"R2 {one.score:.3f}", one.experiment.strongest())
    counts = {False: observed, True: calibrated}
    return [(one, mode, at) for mode in counts for one in populations for at in range(counts[mode])]
