"""The simulations among the tests that are too long for daily use: python -m benchmarks.long_checks

They are those marked long, and they assert as any test does.
"""

import sys
from pathlib import Path

import pytest

if __name__ == "__main__":
    sys.exit(pytest.main([str(Path(__file__).parents[1] / "tests"), "-m", "long", *sys.argv[1:]]))
