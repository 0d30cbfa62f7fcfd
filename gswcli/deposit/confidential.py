"""The confidential part: copies of all that verify read, and where each lies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from gswcli.files.read import read_bytes
from gswcli.records.documents import Document
from gswcli.reports.bundles.assignment import ASSIGNMENT_FILES
from gswcli.reports.bundles.results import OWN_NAME


@dataclass(frozen=True)
class Originals:
    """``waves`` and ``results`` are folders, of which only the ``checked`` files are copied."""

    waves: Sequence[Path]
    baselines: Sequence[Path]
    endline: Path
    files: Mapping[str, Path]
    results: Path
    study_file: Path | None
    checked: Sequence[Path]


def confidential_files(originals: Originals) -> tuple[dict[str, bytes], Document]:
    """The files, and the paths that verify takes."""
    places: dict[Path, str] = {}

    def place(path: Path) -> str:
        """Files of one name go into folders of their own."""
        taken = {name.casefold() for name in places.values()}
        name = f"data/{path.name}"
        name = f"data/{len(places)}/{path.name}" if name.casefold() in taken else name
        return places.setdefault(path.resolve(), name)

    layout: Document = {
        "baselines": list(map(place, originals.baselines)),
        "endline": place(originals.endline),
        "files": {name: place(path) for name, path in originals.files.items()},
        "study_file": originals.study_file and place(originals.study_file),
        "waves": [f"study-{n}" if n > 1 else "study" for n in range(1, len(originals.waves) + 1)],
    }
    files = {name: read_bytes(path) for path, name in places.items()}
    checked = [path.resolve() for path in originals.checked if path.resolve() not in places]
    for folder, home in (
        *zip(originals.waves, layout["waves"], strict=True),
        (originals.results, "results"),
    ):
        for path in (path for path in checked if path.is_relative_to(folder.resolve())):
            name = path.relative_to(folder.resolve()).as_posix()
            is_own = OWN_NAME.fullmatch(name) if home == "results" else name in ASSIGNMENT_FILES
            if is_own:
                files[f"{home}/{name}"] = read_bytes(path)
    return files, layout
