"""A study file as one command sees it, and where in it a message's options were set."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from gswcli.design.bank import Bank
from gswcli.messages import InputError, Message
from gswcli.options import is_given, texts
from gswcli.study_file.against_bank import about_other_design
from gswcli.study_file.formulas import NAMED
from gswcli.study_file.tables import KeyPath, StudyFile, StudySource, load_study
from gswcli.study_file.uses import Use

ABOUT_THE_FILE = (
    "keys-for-other-commands",
    "flag-beats-file",
    "file-against-bank",
    "design-keys-unused",
)
"""The codes of the messages that only the study file itself could give again."""


@dataclass(frozen=True, eq=False)
class Places:
    """The keys in these ``tables`` of a ``study`` are in force, unless ``flags`` beat them.

    ``unused`` names all that the file declares and the command does not get.
    """

    study: StudyFile
    tables: Sequence[str]
    flags: Mapping[str, Any]
    unused: tuple[Message, ...]

    @classmethod
    def of(
        cls,
        source: StudySource | None,
        use: Use,
        flags: Mapping[str, Any],
        banks: Sequence[Bank] = (),
    ) -> "Places":
        """``banks`` have settled the design already."""
        whole = load_study(source)
        study = use.narrowed(whole)
        unused = (
            *about_other_design(whole, banks),
            *use.about_unused(whole),
            *use.about_overruled(study, flags),
        )
        return cls(study, use.flagged, flags, unused)

    def placed(self, message: Message) -> Message:
        """With each option that the file has set as its key. An error also begins with its line."""
        if not self.study.tables or message.place:
            return message
        paths = {name: self._key(name, message) for name in message.options()}
        subject = self._subject(message) if message.level == "error" else None
        if subject and message.subject and not message.path:
            paths[message.subject] = subject
        keys = message.keys + tuple(
            (name, self.study.place(path)) for name, path in paths.items() if path
        )
        return replace(message, keys=keys, place=self.study.place(subject) if subject else None)

    def all_placed(self, messages: Iterable[Message]) -> tuple[Message, ...]:
        """A command's messages, and with them those about what it left unused."""
        keys = self.keys_in(messages := list(messages))
        return (*(message.with_keys(keys) for message in messages), *self.unused)

    def keys_in(self, messages: Iterable[Message]) -> dict[str, str]:
        """Where the file has set the options that these notes and warnings name."""
        paths = {name: self._key(name, m) for m in messages for name in m.options()}
        return {name: self.study.place(path) for name, path in paths.items() if path}

    @contextmanager
    def in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.args = (self.placed(error.message),)
            raise

    def _key(self, option: str, message: Message) -> KeyPath | None:
        """Of several keys with the option's name, the one that names the message's column."""
        if is_given(self.flags.get(option)):
            return None
        paths = [
            path
            for path in self._words
            if path[-1] == option
            and path[:-1] != ("outcomes",)
            and path[0] not in ("files", "specifications", "tables")
        ]
        naming = [path for path in paths if message.field("column") in self._words[path]]
        in_force = [path for path in paths if path[0] in self.tables]
        if message.root.code == "missing-column":
            in_force = [path for path in in_force if path in naming] + naming
        return next(iter(in_force), None)

    def _subject(self, message: Message) -> KeyPath | None:
        """The key that an error is about, or else the table of the outcome that it is about."""
        if message.path:
            return message.path if self.study.has(message.path) else None
        if is_given(self.flags.get(message.subject or "")):
            return None
        if message.subject and (path := self._key(message.subject, message)):
            return path
        if message.root.code == "missing-column":
            return next(
                (path for path, words in self._words.items() if message.field("column") in words),
                None,
            )
        path = ("outcomes", message.field("outcome") or message.field("index"))
        return path if path in self._words else None

    @cached_property
    def _words(self) -> dict[KeyPath, set[str]]:
        return dict(_words(self.study.tables))


def _words(tables: Mapping[str, Any], path: KeyPath = ()) -> Iterator[tuple[KeyPath, set[str]]]:
    """Each key with the names in its value, and last each outcome with its own."""
    for key, value in tables.items():
        if not isinstance(value, Mapping):
            parts = (part for entry in texts(value) for part in re.split("[,=!]", entry))
            yield (*path, key), {*texts(value), *(part.strip(" -") for part in parts)}
        elif len(path) == 1 and path[0] not in NAMED:  # a key that takes a table, as recode does
            yield (*path, key), set(map(str, value))
        elif len(path) < 2:
            yield from _words(value, (*path, key))
    if path == ("outcomes",):
        yield from (((*path, key), {key}) for key in tables)
