"""Writing a set of files: all of them or none, and never over others unasked."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from gswcli.messages import InputError, listing


def check_free(
    folder: Path, names: Iterable[str], force: bool, inputs: Iterable[Path] = ()
) -> None:
    """Refuse before the work is done, and not after."""
    with _explained(folder):
        home = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not home.is_dir() or not os.access(home, os.W_OK):
            raise InputError(f"Cannot write in {home}: it is a file or is read-only. Change --out.")
        present = [folder / name for name in names if os.path.lexists(folder / name)]
        sources = [source for source in inputs if source.exists()]
        for path in present:
            if path.is_dir() or (path.exists() and any(map(path.samefile, sources))):
                what = "a folder" if path.is_dir() else "an input of this command"
                raise InputError(f"{path} is {what}, and would be overwritten. Write elsewhere.")
    if present and not force:
        raise InputError(
            f"{listing(present, 3)} already exist{'' if present[1:] else 's'}. Write elsewhere, "
            "or pass --force to replace what is there."
        )


def publish(
    folder: Path,
    files: Mapping[str, bytes],
    force: bool,
    inputs: Iterable[Path] = (),
    stale: Iterable[str] = (),
) -> None:
    """Stage the files and move them in. Replaced and ``stale`` files come back on any failure."""
    names = list(dict.fromkeys([*files, *stale]))
    check_free(folder, names, force, inputs)
    created = [path for path in (folder, *folder.absolute().parents) if not path.exists()]
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # Files made in a private temporary folder would keep its permissions on Windows.
        stage = folder / f".gsw-{uuid4().hex[:12]}"
        moves: list[tuple[Path, Path]] = []
        try:
            stage.mkdir()
            for name, data in files.items():
                with open(stage / f"new-{name}", "wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
            check_free(folder, names, force)
            old = [(folder / n, stage / f"old-{n}") for n in names if os.path.lexists(folder / n)]
            for move in (*old, *((stage / f"new-{name}", folder / name) for name in files)):
                moves.append(move)
                os.replace(*move)
        except BaseException:
            for origin, target in reversed(moves):
                if os.path.lexists(target) and not os.path.lexists(origin):
                    os.replace(target, origin)
            shutil.rmtree(stage, ignore_errors=True)
            for path in created:
                with suppress(OSError):
                    path.rmdir()
            raise
        shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder}: {error.strerror}. If it is open in another "
            "program, close it. Otherwise write elsewhere."
        ) from None
