"""The CONSORT diagram: those randomized, and in each arm those lost and those analyzed."""

from collections.abc import Collection, Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from gswcli.analysis.further.flow import Stage, newcomers
from gswcli.analysis.results import Results
from gswcli.messages import counted, series
from gswcli.reports.pages.canvas import WIDTH, wrapped
from gswcli.syntax.formula import ENDLINE

_LINE, _PADDING, _ARROW, _NARROWEST, _LETTER = 0.15, 0.16, 0.3, 1.75, 0.07
"""In inches."""
_MOST_SAMPLES = 4
"""Where outcomes have more samples than this, a box gives their range."""
_ARROWS = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}


def draw(results: Results) -> Figure:
    arms = range(len(results.trial.arms))
    width = max(WIDTH, _NARROWEST * len(arms))
    each = width / len(arms)
    letters = int((each - 0.3) / _LETTER)
    levels = [[_fitted(lines, 50)] for lines in _before_arms(results)]
    levels += [
        [_fitted(lines, letters) for lines in boxes]
        for boxes in zip(*(_of_arm(results, arm) for arm in arms), strict=True)
    ]
    heights = [_PADDING + _LINE * max(map(len, boxes)) for boxes in levels]
    height = sum(heights) + _ARROW * (len(levels) - 1) + 0.2
    figure = Figure((width, height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    top = 0.1
    for place, (boxes, tall) in enumerate(zip(levels, heights, strict=True)):
        middles = [width * (number + 0.5) / len(boxes) for number in range(len(boxes))]
        for middle, lines in zip(middles, boxes, strict=True):
            _box(axes, lines, middle, top, each - 0.15 if boxes[1:] else 3.8, tall)
        if place:
            _arrows(axes, middles, top, forks=len(levels[place - 1]) < len(boxes))
        top += tall + _ARROW
    return figure


def _fitted(lines: Sequence[str], letters: int) -> list[str]:
    return [part for line in lines for part in wrapped(line, letters, 4).splitlines()]


def _box(
    axes: Axes, lines: Sequence[str], middle: float, top: float, wide: float, tall: float
) -> None:
    axes.add_patch(Rectangle((middle - wide / 2, top), wide, tall, fill=False, linewidth=0.7))
    axes.text(middle, top + tall / 2, "\n".join(lines), ha="center", va="center", linespacing=1.3)


def _arrows(axes: Axes, middles: Sequence[float], top: float, forks: bool) -> None:
    start = top - _ARROW * (0.6 if forks else 1)
    if forks:
        centre = (middles[0] + middles[-1]) / 2
        for xs, ys in (([centre] * 2, [top - _ARROW, start]), (middles, [start] * len(middles))):
            axes.plot(xs, ys, color="black", linewidth=0.7)
    for middle in middles:
        axes.annotate("", (middle, top), (middle, start), arrowprops=_ARROWS)


def _before_arms(results: Results) -> Iterator[list[str]]:
    """A file that several waves share would count each wave as the other's excluded."""
    files, assigned = results.baselines.files if results.baselines else [], results.flow[0]
    if len(files) == 1 and (filters := files[0].table.filters):
        excluded = sum(applied.false + applied.gaps for applied in filters)
        whom = "clusters" if results.trial.clustered else "units"
        whom = "people" if assigned.people else whom
        yield [f"Assessed at baseline: {filters[0].rows:,} {whom}", f"Excluded: {excluded:,}"]
    blind = ["BLIND: the arms are not the real ones"] if results.trial.blind else []
    people = sum(assigned.people) if assigned.people else None
    yield [*blind, "Randomized", _count(results, sum(assigned.units), people)]


def _of_arm(results: Results, arm: int) -> Iterator[list[str]]:
    def count(stage: Stage) -> str:
        people = stage.people[arm] if stage.people else None
        if people is not None and (roster := _roster_of(results, stage.outcomes)):
            return f"{_count(results, stage.units[arm], None)}, {people:,} rows of {roster}"
        return _count(results, stage.units[arm], people)

    stages = {stage.stage: stage for stage in results.flow}
    certain = [f"Arm was certain: {count(stages['certain'])}"] if "certain" in stages else []
    yield [f"Allocated to {results.trial.arms[arm]}", count(stages["assigned"]), *certain]
    joined = (
        [f"Joined: {counted(new[arm], 'person', 'people')}"]
        if (new := newcomers(results.flow))
        else []
    )
    yield [
        "Lost or filtered out",
        count(stages["lost"]),
        *joined,
        "Responded",
        count(stages["responded"]),
    ]
    samples = [stage for stage in results.flow if stage.stage == "analyzed"]
    if len(samples) <= 1:
        yield ["Analyzed", *map(count, samples)]
    elif len(samples) <= _MOST_SAMPLES:
        titles = (series(map(results.title, stage.outcomes), 2) for stage in samples)
        pairs = zip(titles, samples, strict=True)
        yield ["Analyzed", *(line for title, own in pairs for line in (f"{title}:", count(own)))]
    else:
        units = _range([stage.units[arm] for stage in samples], f"{results.trial.unit}s")
        people = [stage.people[arm] for stage in samples if stage.people]
        yield ["Analyzed, by outcome", units, *([_range(people, "people")] if people else [])]


def _roster_of(results: Results, outcomes: Collection[str]) -> str | None:
    """The further file whose rows these outcomes have, if those are not the baseline's people."""
    samples = (
        own for outcome, own in results.samples.by_outcome.items() if outcome.name in outcomes
    )
    sheets = filter(None, (sample.endline.only_sheet for sample in samples))
    return next((sheet.file for sheet in sheets if sheet.is_roster and sheet.file != ENDLINE), None)


def _count(results: Results, units: int, people: int | None) -> str:
    whole = counted(units, results.trial.unit)
    return whole if people is None else f"{whole}, {counted(people, 'person', 'people')}"


def _range(counts: Sequence[int], whom: str) -> str:
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)})) + f" {whom}"
