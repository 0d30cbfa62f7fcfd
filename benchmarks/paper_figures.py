"""Figures of the paper's simulations."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

AXES = {
    "reversal": ("Variance", ("Covariates observed", "Covariates observed")),
    "smoothness": ("Excess variance, pairs = 1", ("True smoothness nu", "Units")),
    "structured": ("Excess variance", ("Covariates", "Covariates")),
}
COLOURS = {
    "complete": "#6b7280",
    "efficiency bound": "black",
    "pairs": "#d55e00",
    "rerandomize": "#b5589a",
    "kernel-rerandomize": "#b5589a",
    "linear": "#b08900",
    "full": "#009e73",
    "full, nu = 1": "#009e73",
    "full, nu = 1, m centered": "#6b7280",
    "full, true nu": "#0b62a4",
    "additive": "#56b4e9",
    "matched-additive": "#0b62a4",
}


def draw(summary: pd.DataFrame, out: Path, counts: str) -> None:
    for name, (measure, captions) in AXES.items():
        figure = Figure((9, 4.3), layout="constrained")
        panels = summary[summary["figure"] == name].groupby("panel", sort=False)
        for axes, caption, (title, panel) in zip(
            figure.subplots(1, 2, sharey=True), captions, panels, strict=True
        ):
            for line, points in panel.groupby("line", sort=False):
                style = ":" if line == "efficiency bound" else "o-"
                axes.errorbar(
                    points["x"],
                    points["mean"],
                    2 * points["sem"],
                    fmt=style,
                    markersize=3,
                    label=line,
                    color=COLOURS.get(line),
                )
            ticks = panel["x"].unique()
            axes.set(title=title, xlabel=caption, ylabel=measure, xscale="log")
            axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            axes.minorticks_off()
            axes.spines[["top", "right"]].set_visible(False)
            axes.legend(
                frameon=False, fontsize=8, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.2)
            )
            axes.label_outer()
        axes.set_ylim(bottom=0)
        figure.supxlabel(f"Synthetic data; {counts}; bars are two standard errors", fontsize=8)
        figure.savefig(out / f"{name}.png", dpi=110)
