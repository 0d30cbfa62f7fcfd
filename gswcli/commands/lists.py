"""Write lists for the field."""

from dataclasses import dataclass, replace
from pathlib import Path

from gswcli.commands.shared import Given, open_bank, paths
from gswcli.design.bank import Bank
from gswcli.design.list_options import ListOptions
from gswcli.fieldwork.lists import FieldLists, field_lists
from gswcli.fieldwork.people import open_people
from gswcli.files.options import ReadOptions
from gswcli.files.publish import publish
from gswcli.files.read import Source
from gswcli.messages import Message, refusal, warning
from gswcli.reports.bundles.lists import list_files
from gswcli.study_file.places import Places
from gswcli.study_file.tables import StudySource
from gswcli.study_file.uses import LISTS


@dataclass(frozen=True, eq=False)
class Listed:
    lists: FieldLists
    masked: bool
    notes: tuple[Message, ...]
    inputs: list[Path]

    def save(self, out: Path, force: bool) -> list[Message]:
        """Masked lists get a folder of their own, since any other file there might tell the
        arms."""
        files = list_files(self.lists)
        present = sorted(path.name for path in out.iterdir()) if out.is_dir() else []
        others = [name for name in present if name not in files and not name.startswith(".")]
        if others and self.masked:
            raise refusal("masked-needs-own-folder", folder=out, files=others)
        publish(out, files, force, self.inputs)
        workbooks = [name for name in others if name.lower().endswith(".xlsx")]
        return [warning("other-workbooks", folder=out, files=workbooks)] if workbooks else []


def lists(
    bank: Bank | Path,
    baseline: Source,
    given: Given,
    *,
    study: StudySource | None,
    out: Path | None,
    force: bool,
) -> Listed:
    opened, inputs = open_bank(bank)
    places = Places.of(study, LISTS, given)
    options = ListOptions.pick(places.study.under_flags("lists", given))
    with places.in_errors():
        folder = inputs[0].parent if inputs else None
        file = open_people(baseline, opened, folder, ReadOptions.pick(given), options.trust_ids)
        made = field_lists(opened, file, options)
    notes = places.all_placed(made.notes)
    listed = Listed(made, options.masked, notes, [*inputs, *paths(baseline, study)])
    return replace(listed, notes=(*notes, *listed.save(out, force))) if out else listed
