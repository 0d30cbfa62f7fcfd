"""Named random streams, built on the raw output of PCG64.

numpy keeps a bit generator's raw stream fixed across versions, but not the methods of
``Generator``. Stored seeds replay only while this module, and every stream name, stays as it is.
"""

import hashlib
import json
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gswcli.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Stream:
    """The random numbers that belong to one seed and one purpose.

    A stream has no state: each method starts at its beginning, so each use takes its own child.

    >>> draw = Stream("lottery 4-8-15").child("draw", 7)
    >>> bool((draw.uniforms(3) == draw.uniforms(3)).all())
    True
    """

    seed: str
    path: tuple[str | int, ...] = ()

    def child(self, *names: str | int) -> "Stream":
        return Stream(self.seed, self.path + names)

    def source(self) -> np.random.PCG64:
        """A bit generator at the start of this stream, for a caller that reads it in pieces."""
        return np.random.PCG64(int(self.key, 16))

    @property
    def key(self) -> str:
        """All that its numbers depend on."""
        label = json.dumps(["gsw", self.seed, *self.path], separators=(",", ":"))
        return hashlib.sha256(label.encode()).hexdigest()

    def words(self, *shape: int) -> NDArray[np.uint64]:
        return self.source().random_raw(shape)

    def uniforms(self, *shape: int) -> Floats:
        """Uniform on [0, 1), from the top 53 bits of each word."""
        return (self.words(*shape) >> np.uint64(11)).astype(np.float64) * 2.0**-53

    def permutations(self, *shape: int) -> Ints:
        """Independent uniform permutations along the last axis."""
        return np.argsort(self.words(*shape), axis=-1, kind="stable").astype(np.int64)

    def integer(self, bound: int) -> int:
        """Exactly uniform on 0, ..., bound - 1, by rejection."""
        source = self.source()
        while (word := int(source.random_raw())) >= 2**64 - 2**64 % bound:
            pass
        return word % bound


class KeyedStream(Stream):
    """Another stream's numbers, from its ``key`` as the seed."""

    @property
    def key(self) -> str:
        return self.seed
