"""Writing a set of files so that the old set or the new one is whole at every moment.

Both sets are first put whole into a work folder. A note then says where they are, and only then are
files replaced, one by one. The note and the work folder go last, so a killed run leaves them.
"""

import errno
import filecmp
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path
from uuid import uuid4

from gswcli.files.retry import retried
from gswcli.messages import InputError, Message, fault, phrase, refusal

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def check_free(
    folder: Path, names: Sequence[str], force: bool, inputs: Iterable[Path] = ()
) -> None:
    """Refuse before the work is done, and not after."""
    with explained(folder):
        home = next((path for path in _lineage(folder) if retried(path.exists)), None)
        if home is None:
            raise refusal("no-such-drive", folder=folder)
        if not home.is_dir() or not os.access(home, os.W_OK):
            raise refusal("read-only-folder", folder=home)
        present = [folder / name for name in names if os.path.lexists(folder / name)]
        sources = [source for source in inputs if source.exists()]
        for path in present:
            if path.is_dir() or (path.exists() and any(map(path.samefile, sources))):
                what = "a folder" if path.is_dir() else "an input of this command"
                raise refusal("would-overwrite", file=path, what=what)
    if present and not force:
        refuse_unfinished(folder, names[0])
        raise refusal("files-exist", files=present, ending="" if present[1:] else "s")


def refuse_unfinished(folder: Path, first: str) -> None:
    """Stop if the writing of a set was cut short, and the folder holds neither version of it.

    A set is known by the name of its ``first`` file.
    """
    note = _note(folder, first)
    try:
        work = folder / re.findall(r"gsw-\w{8}", note.read_text(encoding="utf-8"))[-1]
        sets = [_names_in(work / version) for version in ("old", "new")]
    except (OSError, IndexError, ValueError):
        return
    present = {name for name in sets[0] | sets[1] if (folder / name).exists()}
    for version, names in zip(("old", "new"), sets, strict=True):
        if present == names == set(filecmp.cmpfiles(folder, work / version, names, False)[0]):
            return
    raise refusal(
        "unfinished-folder", whereabouts=_whereabouts(folder, work, bool(sets[0])), marker=note
    )


def _names_in(folder: Path) -> set[str]:
    names = set()
    for name in os.listdir(folder):
        is_folder = (folder / name).is_dir()
        names |= {f"{name}/{inner}" for inner in _names_in(folder / name)} if is_folder else {name}
    return names


def publish(
    folder: Path,
    files: Mapping[str, bytes],
    force: bool,
    inputs: Iterable[Path] = (),
    stale: Iterable[str] = (),
) -> None:
    """Write ``files`` and remove the ``stale`` ones. An error says where both sets are.

    A name may begin with folders, as tables/main.tex does.
    """
    names = list(dict.fromkeys([*files, *stale]))
    check_free(folder, names, force, inputs)
    # Files made in a private temporary folder would keep its permissions on Windows.
    work, note = folder / f"gsw-{uuid4().hex[:8]}", _note(folder, names[0])
    inner = sorted({path for name in names for path in Path(name).parents[:-1]}, reverse=True)
    homes = [*(folder / path for path in inner), *_lineage(folder)]
    created = [path for path in homes if not os.path.exists(path)]
    staged, noted = False, False
    touched: list[str] = []
    try:
        for home, path in product((work / "new", work / "old", folder), (Path(), *inner)):
            retried(os.makedirs, home / path, exist_ok=True)
        for name, data in files.items():
            retried(_write, work / "new" / name, data)
        staged = True
        old = [name for name in names if os.path.lexists(folder / name)]
        check_free(folder, names, force)
        for name in old:
            retried(shutil.copy2, folder / name, work / "old" / name, follow_symlinks=False)
        _sync([*(work / "old" / name for name in old), work / "old", work / "new", work, folder])
        if noted := len(names) > 1:
            text = _whereabouts(Path(), Path(work.name), bool(old))
            retried(_write, note, f"{text} Then delete this note and {work.name}.\n".encode())
        for name in names:
            touched.append(name)
            _install(work / "new" / name, folder / name, work)
        _sync(folder / path for path in (*inner, Path()))
    except BaseException as error:
        touched = touched[:-1] if isinstance(error, OSError) else touched
        restored = [_restore(name, folder, work) for name in reversed(touched)]
        if not all(restored):
            cause = _cause(error, folder) if isinstance(error, OSError) else "Interrupted."
            raise refusal(
                "write-interrupted", cause=cause, whereabouts=_whereabouts(folder, work, bool(old))
            ) from None
        kept = staged and len(files) > 1 and isinstance(error, OSError)
        _tidy(note if noted else None, work / "old" if kept else work, created)
        if isinstance(error, OSError):
            saved = f" The new files are whole in {work / 'new'}." if kept else ""
            raise refusal("write-failed", cause=_cause(error, folder), saved=saved) from None
        raise
    _tidy(note, work, [folder / path for path in inner])


def _lineage(folder: Path) -> list[Path]:
    return [folder, *folder.absolute().parents]


def _note(folder: Path, first: str) -> Path:
    return folder / f"UNFINISHED-{Path(first).stem}.txt"


def _whereabouts(folder: Path, work: Path, had_old: bool) -> Message:
    earlier = phrase("earlier-files", folder=work / "old")
    return phrase(
        "whereabouts",
        folder="this folder" if folder == Path() else folder,
        earlier=earlier if had_old else None,
        new=work / "new",
    )


def _write(path: Path, data: bytes) -> None:
    with open(path, "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _sync(paths: Iterable[Path]) -> None:
    """So that a power cut cannot undo them. Windows opens no folder, and some drives sync none."""
    for path in paths:
        try:
            descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
        except OSError:
            continue
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno in _NO_ROOM:
                raise
        finally:
            os.close(descriptor)


def _install(source: Path, target: Path, work: Path) -> None:
    """Make ``target`` a copy of ``source`` in one step, or remove it if there is no source."""
    if os.path.lexists(source):
        copy = work / uuid4().hex[:8]
        if source.is_symlink():
            retried(shutil.copy2, source, copy, follow_symlinks=False)
        else:
            retried(_write, copy, retried(source.read_bytes))
        retried(os.replace, copy, target)
    elif os.path.lexists(target):
        retried(os.unlink, target)


def _restore(name: str, folder: Path, work: Path) -> bool:
    """Whether the file is as it was. One that could not be replaced needs no restoring."""
    source, target = work / "old" / name, folder / name
    with suppress(OSError):
        if filecmp.cmp(source, target, shallow=False):
            return True
    try:
        _install(source, target, work)
    except (OSError, KeyboardInterrupt):
        return False
    return True


def _tidy(note: Path | None, work: Path, created: Sequence[Path]) -> None:
    """The work folder stays if the note that names it cannot be removed. Empty folders go."""
    with suppress(OSError):
        if note:
            retried(note.unlink, missing_ok=True)
        retried(shutil.rmtree, work)
    for path in created:
        with suppress(OSError):
            path.rmdir()


def _cause(error: OSError, folder: Path) -> Message:
    path = error.filename2 or error.filename or folder
    if error.errno in _NO_ROOM:
        return fault(
            "disk-full",
            folder=Path(path).parent if error.filename else folder,
            reason=error.strerror,
        )
    return fault("cannot-write", file=path, reason=error.strerror or error)


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """For all that writes, if only a library's temporary files."""
    try:
        yield
    except OSError as error:
        raise InputError(_cause(error, folder)) from None
