"""A fixed number of places, on the real panels: cube against usual practice."""

import pandas as pd

from benchmarks import harness, panels, practice

SHARES = (0.27, 0.1)
DESIGNS = {"cube": {"design": "cube", "analyses": {"unadjusted": {}, "ridge": {"model": "ridge"}}}}


def main() -> None:
    options, tables = harness.arguments(__doc__, replications=8), []
    for share in SHARES:
        tasks = [
            (name, at, DESIGNS, share, (0.0,))
            for name in panels.PANELS
            for at in range(options.replications)
        ]
        table = practice.against_usual(harness.gather(practice.replicate, tasks))
        tables.append(
            table.assign(
                method=f"{share:.0%} treated, " + table["method"],
                treated=(share * table["units"]).round(),
            )
        )
    table = pd.concat(tables)
    table.round(3).to_csv(options.out / "places.csv", index=False)
    large = table[table["treated"] >= 60].groupby("method", sort=False)["coverage"]
    summary = practice.summary(table).join(
        large.agg(["mean", "min"]).round(1).add_suffix(" coverage"), on="method"
    )
    harness.report(options.out, "places", summary)


if __name__ == "__main__":
    main()
