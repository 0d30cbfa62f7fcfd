"""Lists and counts in words."""

from collections.abc import Iterable


def listing(items: Iterable[object], most: int = 8) -> str:
    """
    >>> listing(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if texts[most:] else "")


def quoted(items: Iterable[object], most: int = 8) -> str:
    return listing((repr(str(item)) for item in items), most)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
