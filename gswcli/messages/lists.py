"""Lists and counts in words."""

from collections.abc import Iterable


def listing(items: Iterable[object], most: int = 8) -> str:
    """
    >>> listing(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if texts[most:] else "")


def series(items: Iterable[object], most: int = 30) -> str:
    """A list for prose.

    >>> series("abc"), series("a")
    ('a, b and c', 'a')
    """
    texts = [str(item) for item in items]
    if texts[most:] or not texts[1:]:
        return listing(texts, most)
    return f"{', '.join(texts[:-1])} and {texts[-1]}"


def quoted(items: Iterable[object], most: int = 8) -> str:
    return listing((repr(str(item)) for item in items), most)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
