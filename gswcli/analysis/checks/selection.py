"""Doubts about which rows an outcome has."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from gswcli.analysis.permutation.tests import Tester
from gswcli.analysis.samples.sample import Samples
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats, Ints, sum_by
from gswcli.formulas.by_group import Groups
from gswcli.messages import InputError, Message, listing, warning

_UNEVEN = 0.01
"""A study may have many filters, so the usual 5% would warn too often."""
_FEWEST_HOUSEHOLDS = 5
_UNLIKE_SHARES = 0.2
"""The clusters' kept shares have this deviation over their mean before it matters to weights."""


def about_rows(tester: Tester, samples: Samples) -> Iterator[Message]:
    for file in samples.surveys.files.values():
        if conditions := file.asked.reading.keep:
            kept = np.isin(file.table.rows, file.kept.table.rows)
            with suppress(InputError):  # the rows that were filtered out need not be joinable
                units = file.before_keep.placed.joined.units
                yield from _about_keep(tester, file.table.name, conditions, units, kept)
    yield from _about_sizes(tester.trial, samples)
    for sample in samples.each:
        endline = sample.endline
        if filters := endline.filters:
            units, kept = endline.before.units, (endline.joined.units >= 0) & endline.selected
            own = [applied.condition for applied in filters]
            yield from _about_keep(tester, filters[0].file, own, units, kept)
        outcomes = sample.outcomes if endline.spec.members else ()
        if names := [o.name for o in outcomes if _only_repeats(o.values, endline.owners)]:
            yield warning("repeats-household", outcomes=names, file=endline.table.name)


def _about_keep(
    tester: Tester, file: str, conditions: Sequence[str], units: Ints, kept: Bools
) -> Iterator[Message]:
    """A filter on something that treatment changes leaves arms that are no longer alike."""
    trial, joined = tester.trial, units >= 0
    rows, dropped = (sum_by(units[chosen], None, len(trial)) for chosen in (joined, joined & ~kept))
    if (
        dropped.any()
        and (p := tester.arms_alike(dropped / np.where(rows, rows, np.nan))) <= _UNEVEN
    ):
        by_arm, total = (sum_by(trial.treatment, n, len(trial.arms)) for n in (dropped, rows))
        shares = (
            f"{arm} {share:.0%}"
            for arm, share in zip(trial.arms, by_arm / np.maximum(total, 1), strict=True)
        )
        yield warning(
            "keep-differs",
            file=file,
            condition=" & ".join(conditions),
            shares=listing(shares, 32),
            p=p,
        )


def _about_sizes(trial: Trial, samples: Samples) -> Iterator[Message]:
    """Whom a file's filter drops is lost, and so still counts in a cluster's size."""
    sized = (s.endline for s in samples.each if s.endline.spec.weight == "size" and trial.clustered)
    names = dict.fromkeys(sheet.file for endline in sized for sheet in endline.sheets.values())
    for file in (samples.surveys.files[name] for name in names):
        if not file.is_filtered:
            continue
        with suppress(InputError):  # the rows that were filtered out need not be joinable
            kept, every = (
                sum_by(units[units >= 0], None, len(trial))
                for units in (file.kept.placed.joined.units, file.whole.placed.joined.units)
            )
            shares = kept[kept > 0] / every[kept > 0]
            if shares.std() > _UNLIKE_SHARES * shares.mean():
                yield warning("sizes-hold-filtered", file=file.table.name)


def _only_repeats(values: Floats, owners: Ints) -> bool:
    groups = Groups.of(values, owners, owners.max() + 1)
    lowest, highest = (groups.extremes(end)[groups.sizes > 1] for end in (np.fmin, np.fmax))
    return len(lowest) >= _FEWEST_HOUSEHOLDS and bool(np.ptp(lowest) and (lowest == highest).all())
