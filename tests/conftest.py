import json
import os
import re
from dataclasses import dataclass

import pytest
from hypothesis import settings

from gswcli.cli.main import run
from tests.interface import COMMANDS
from tests.support import survey

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_sessionfinish(session):
    """.ci/run installs all that the tests need, so there a skipped test is a failure."""
    if hasattr(session.config, "workerinput"):
        return
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    if skipped and os.environ.get("GSW_NO_SKIPS"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def foreign_flags(command, said):
    """The flags that a command suggests and lacks, on lines that name no other command."""
    if command not in COMMANDS or "Usage:" in said:
        return set()
    own = {flag for param in COMMANDS[command].params for flag in param.opts}
    elsewhere = "|".join(rf"\b{name}\b" for name in COMMANDS if name != command)
    lines = (line for line in said.splitlines() if not re.search(elsewhere, line))
    return {flag for line in lines for flag in re.findall(r"(?<= )--[a-z][a-z0-9-]*", line)} - own


@pytest.fixture
def gsw(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder, and insist on an exit status."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            run([str(argument) for argument in arguments])
        result = Result(stop.value.code, *capsys.readouterr())
        assert result.status == status, result
        assert not foreign_flags(str(arguments[0]) if arguments else "", result.err), result
        return result

    return call


@pytest.fixture
def baseline(tmp_path):
    """A synthetic survey, also saved as baseline.csv."""
    frame = survey(60)
    frame.to_csv(tmp_path / "baseline.csv", index=False)
    return frame
