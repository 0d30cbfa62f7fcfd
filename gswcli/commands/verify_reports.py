"""Hold a study's balance files against fresh ones, and name the files that no check covered."""

import os
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from jinja2 import UndefinedError

from gswcli.audit.run import Run
from gswcli.audit.verify import Check
from gswcli.files.read import read_bytes
from gswcli.messages import InputError, listing, warning
from gswcli.planning.balance import assess
from gswcli.reports.bundles.assignment import balance_files
from gswcli.reports.bundles.results import RECORD
from gswcli.reports.formats import shown
from gswcli.version import __version__

_SHOWN = {
    "balance.tex": shown.in_whole_text,
    "balance.docx": shown.in_word,
    "balance.html": shown.in_tables_of_page,
}


def verify_balance(folder: Path, run: Run) -> Iterator[Check]:
    """A copy of the baseline may have other labels, and then only the CSV file must be the same."""
    from gswcli.reports.pages.design import balance_page  # imports matplotlib

    versions = run.record.get("versions")
    if (version := versions.get("gswcli") if isinstance(versions, dict) else None) != __version__:
        numbers = f"the numbers in the balance files, which gsw {version} wrote"
        yield Check("balance", True, "has its digests", unchecked=(numbers,))
        return
    balance, differing = assess(run.study, run.bank), []
    fresh = balance_files(run, balance, (folder / "balance.docx").exists())
    try:
        fresh["balance.html"] = balance_page(run, balance, (), drawn=False)
    except (LookupError, TypeError, ValueError, UndefinedError):
        yield Check("balance", False, "the manifest's account of the columns is damaged")
        return
    for name, data in fresh.items():
        try:
            differing += [] if _is_same(name, read_bytes(folder / name), data) else [name]
        except InputError:
            differing.append(name)
    sha256 = run.study.baseline.sha256
    is_original = sha256 and sha256 == run.record["source"]["sha256"]
    if "balance.csv" in differing or (differing and is_original):
        yield Check("balance", False, f"the baseline gives other tables than {listing(differing)}")
        return
    left_out = [f"{listing(differing)}, for this copy of the baseline"] if differing else []
    left_out += [] if "balance.html" in differing else ["the plots and text of balance.html"]
    yield Check("balance", True, "the baseline gives its numbers", unchecked=tuple(left_out))


def _is_same(name: str, stored: bytes, fresh: bytes) -> bool:
    if name in _SHOWN:
        return _SHOWN[name](name, stored) == _SHOWN[name](name, fresh)
    return shown.have_same_cells(name, stored, fresh)


def other_files(folders: Iterable[Path], covered: Collection[Path]) -> Check:
    """All that lies in the ``folders``, and that is not ``covered``. A folder goes by its name."""
    known = {path.resolve() for path in covered}
    homes = {parent for path in known for parent in path.parents}

    def others(folder: Path) -> Iterator[Path]:
        for path in sorted(folder.iterdir()):
            if path.is_dir() and path.resolve() in homes:
                yield from others(path)
            elif path.resolve() not in known and not path.name.startswith("."):
                yield path

    found = list({path.resolve(): path for folder in folders for path in others(folder)}.values())
    if not found:
        return Check("other files", True, "there are none")
    results = [path.parent if path.is_file() else path for path in found if _is_results(path)]
    doubts = tuple(warning("results-unchecked", folder=folder) for folder in results)
    found.sort(key=lambda path: not (path.name.startswith("results") or _is_results(path)))
    names = listing((path.as_posix() + "/" * path.is_dir() for path in found), 12)
    return Check("other files", True, f"{len(found):,}, named below", doubts, (names,))


def _is_results(path: Path) -> bool:
    return path.name == RECORD or os.path.isfile(path / RECORD)
