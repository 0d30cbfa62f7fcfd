from pathlib import Path

from tests.interface import interface


def test_nothing_that_a_release_offered_is_gone():
    releases = sorted((Path(__file__).parent / "releases").glob("*.txt"))
    today = set(interface())
    gone = {path.stem: sorted(set(path.read_text().splitlines()) - today) for path in releases}
    assert "1.0" in gone
    assert not any(gone.values()), gone
