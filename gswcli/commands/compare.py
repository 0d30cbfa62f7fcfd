"""Show what each design would buy on a baseline."""

from dataclasses import dataclass, replace
from pathlib import Path

from gswcli.commands.shared import UNWATCHED, Given, Watcher, paths
from gswcli.design.options import DesignOptions
from gswcli.files.options import ReadOptions
from gswcli.files.publish import check_free, publish
from gswcli.files.read import Source
from gswcli.messages import note
from gswcli.planning.compare import Comparison, compare_designs
from gswcli.planning.options import CompareOptions
from gswcli.study_file.places import Places
from gswcli.study_file.tables import StudySource
from gswcli.study_file.uses import COMPARE
from gswcli.survey.variables.baseline import read_baseline_table

PAGE = "compare.html"


@dataclass(frozen=True, eq=False)
class Compared:
    comparison: Comparison
    inputs: list[Path]

    def save(self, out: Path, force: bool) -> None:
        from gswcli.reports.pages.design import comparison_page  # imports matplotlib

        publish(out, {PAGE: comparison_page(self.comparison)}, force, self.inputs)


def compare(
    baseline: Source,
    given: Given,
    *,
    seed: str,
    study: StudySource | None = None,
    out: Path | None,
    force: bool,
    workers: int | None,
    watcher: Watcher = UNWATCHED,
) -> Compared:
    places, inputs = Places.of(study, COMPARE, given), paths(baseline, study)
    declared = places.study
    asked = CompareOptions.pick(given).over(CompareOptions(alpha=declared.request().analysis.alpha))
    given = declared.design(given)
    options = DesignOptions.pick(given)
    notes = [note("waitlist-not-compared")] if options.waitlist else []
    if out:
        check_free(out, [PAGE], force, inputs)
    with places.in_errors(), watcher.working() as progress:
        table = read_baseline_table(baseline, ReadOptions.pick(given), options.na)
        comparison = compare_designs(table, options, asked, seed, workers, progress)
    comparison = replace(comparison, notes=places.all_placed([*comparison.notes, *notes]))
    compared = Compared(comparison, inputs)
    if out:
        compared.save(out, force)
    return compared
