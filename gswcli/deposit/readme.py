"""Each part's README, with the sections that the AEA's data editor asks for, and its program."""

import os
import platform
from collections.abc import Iterator
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from gswcli.analysis.results import Results
from gswcli.deposit.software import WHEEL, pinned, wheel
from gswcli.messages import series
from gswcli.reports.tables.exhibits import exhibits_of
from gswcli.reports.text import printable
from gswcli.version import __version__


def _filled(template: str, **values: Any) -> bytes:
    environment = Environment(
        loader=PackageLoader("gswcli.deposit"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"cell": _cell, "series": series}
    return (
        environment.get_template(template)
        .render(wheel=WHEEL, version=__version__, **values)
        .encode()
    )


def _cell(text: object) -> str:
    """A user's text as text, in a table of Markdown."""
    return "".join(f"\\{letter}" if letter in "\\|<>`*[]" else letter for letter in printable(text))


def software_files() -> dict[str, bytes]:
    """Those that both parts have."""
    return {
        "reproduce.py": _filled("reproduce.txt"),
        "requirements.txt": "".join(
            f"{name}=={version}\n" for name, version in pinned().items()
        ).encode(),
        WHEEL: wheel(),
    }


def readme(part: str, results: Results, seconds: float, **values: Any) -> bytes:
    prints = [bank.about.get("fingerprint") for bank in results.trial.banks]
    return _filled(
        f"{part}.md",
        results=results,
        fingerprints=[
            *prints,
            *([results.plan.fingerprint] if results.plan and results.plan.after_draw else []),
        ],
        exhibits=list(_exhibits(results)),
        seconds=max(1, round(seconds)),
        python=platform.python_version(),
        machine=f"{platform.system()} ({platform.machine()}) with {os.cpu_count()} cores",
        **values,
    )


def _exhibits(results: Results) -> Iterator[tuple[str, str]]:
    """Each file of tables, with their titles."""
    exhibits = exhibits_of(results)
    yield from ((f"tables/{name}.tex", grid.title) for name, grid in exhibits.declared.items())
    for name, grids in exhibits.usual.items():
        yield f"results-{name}.tex", "; ".join(grid.title for grid in grids)
    yield "results.csv", "Every estimate, as numbers"
