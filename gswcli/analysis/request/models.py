"""The ways to adjust for baseline covariates, which --model names."""

from dataclasses import dataclass

OLS = "ols"
"""The others fit the randomized units' means, and need the baseline."""

OF_OLS = ("absorb", "interact", "errors")
"""The options that only it takes."""


@dataclass(frozen=True)
class Model:
    """``interacts`` gives each arm its own slopes. ``shrinks`` penalizes the covariates."""

    name: str
    interacts: bool
    shrinks: bool
    summary: str


MODELS = {
    model.name: model
    for model in (
        Model("ancova", False, False, "least squares on the arms and the covariates"),
        Model("lin", True, False, "least squares with covariates interacted with arms (Lin 2013)"),
        Model(
            "ridge",
            False,
            True,
            "ridge regression, which shrinks the covariates, but no baseline value of the outcome, "
            "by a penalty chosen by restricted likelihood",
        ),
        Model(OLS, False, False, "least squares on the outcome's own rows"),
    )
}
