"""The files that an analysis is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from gswcli.analysis.request.request import Request
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.same_baseline import rejoin
from gswcli.analysis.trial import Trial
from gswcli.design.bank import Bank
from gswcli.design.layout import Progress, silent
from gswcli.files.read import Source


@dataclass(frozen=True, eq=False)
class Wave:
    """A bank, the ``folder`` that may hold its manifest, and its baseline if one was given."""

    bank: Bank
    name: str
    folder: Path | None
    baseline: Source | None


def open_baselines(waves: Sequence[Wave], trial: Trial, request: Request) -> Baselines | None:
    files = [
        rejoin(wave.baseline, wave.bank, wave.folder, request, len(waves) > 1)
        for wave in waves
        if wave.baseline is not None
    ]
    return Baselines(trial, files) if files else None


@dataclass(frozen=True, eq=False)
class Sources:
    endline: Source
    waves: Sequence[Wave]
    blind: bool = False
    progress: Progress = silent
    files: Mapping[str, Source] = field(default_factory=dict)
    """The further files, by their names."""

    @cached_property
    def trial(self) -> Trial:
        return Trial(tuple(wave.bank for wave in self.waves))

    @property
    def has_baseline(self) -> bool:
        return self.waves[0].baseline is not None

    def without_baseline(self) -> "Sources":
        return replace(self, waves=[replace(wave, baseline=None) for wave in self.waves])
