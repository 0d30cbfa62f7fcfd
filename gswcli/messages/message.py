"""A message, and the exception and the warning that carry one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from gswcli.messages.catalog import catalog
from gswcli.messages.spelling import Option, Voice, as_flag, as_key, as_keyword
from gswcli.messages.template import filled, opening_option


@dataclass(frozen=True, repr=False)
class Message:
    """An error, a warning or a note: a stable ``code``, and the ``fields`` that its words use."""

    code: str
    fields: Mapping[str, Any]
    place: str | None = None
    """The line of a study file that it is about."""
    keys: tuple[tuple[str, str], ...] = ()
    """The options that it names which a study file has set, each with its line."""
    path: tuple[str, ...] = ()
    """The table or key of a study file that it is about, if that was known where it was made."""

    def __hash__(self) -> int:
        return hash(self.code)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<{self.level} {self.code}: {self.text}>"

    @property
    def level(self) -> str:
        """``error``, ``warning`` or ``note``."""
        return catalog()[self.code].level

    @property
    def is_warning(self) -> bool:
        return self.level == "warning"

    @property
    def is_background(self) -> bool:
        return catalog()[self.code].background

    @property
    def text(self) -> str:
        """Its words, with options as Python's keywords."""
        return self.worded(as_keyword)

    def worded(self, voice: Voice) -> str:
        """Its words, with options in that ``voice``, unless a study file has set them."""
        places = dict(self.keys)

        def spell(value: Any) -> Any:
            if isinstance(value, Message):
                return value.worded(spell)
            if not isinstance(value, Option):
                return value
            if (place := places.get(value.name)) is None:
                return voice(value)
            return as_key(value) + ("" if place == self.place else f" ({place})")

        text = filled(catalog()[self.code].text, self.fields, spell)
        return f"{self.place}: {text}" if self.place else text

    def with_keys(self, places: Mapping[str, str]) -> "Message":
        """With those of its options that a study file has set at these ``places``."""
        keys = tuple(
            (name, places[name]) for name in dict.fromkeys(self.options()) if name in places
        )
        return self if self.place else replace(self, keys=self.keys + keys)

    @property
    def root(self) -> "Message":
        """The message behind this one, if this one only adds to a ``cause``."""
        cause = self.fields.get("cause")
        return cause.root if isinstance(cause, Message) else self

    @property
    def subject(self) -> str | None:
        """The option that it is about: its field ``option``, or the one that it begins with."""
        option = self.root.fields.get("option")
        if isinstance(option, Option):
            return option.name
        return opening_option(catalog()[self.root.code].text)

    def field(self, name: str) -> Any:
        """The field of this name, here or in a message that this one holds. Otherwise None."""
        inner = (value.field(name) for value in self.fields.values() if isinstance(value, Message))
        return self.fields.get(name, next((value for value in inner if value is not None), None))

    def options(self) -> list[str]:
        """The names of all the options that it mentions."""
        mentioned = []

        def listen(option: Option) -> str:
            mentioned.append(option.name)
            return ""

        self.worded(listen)
        return mentioned


@dataclass(frozen=True, repr=False)
class Recorded(Message):
    """One from a stored file, which has only its words, as the field ``text``."""

    __hash__ = Message.__hash__

    def worded(self, voice: Voice) -> str:
        return str(self.fields["text"])


class _Carrier(Exception):
    """``str()`` gives the words with Python's keywords. A plain text has the code ``other``."""

    @property
    def message(self) -> Message:
        if self.args and isinstance(self.args[0], Message):
            return self.args[0]
        return fault("other", text=super().__str__())

    @property
    def code(self) -> str:
        """A short name that stays the same from release to release, such as ``missing-column``."""
        return self.message.code

    @property
    def fields(self) -> Mapping[str, Any]:
        """What the message is about, such as its ``file`` and its ``column``."""
        return self.message.fields

    def __str__(self) -> str:
        return self.message.text


class InputError(_Carrier, ValueError):
    """Bad input or usage. The message names the cause and the remedy."""


class GswWarning(_Carrier, UserWarning):
    """Something that the command line would print as a warning."""


def _message(code: str, /, **fields: Any) -> Message:
    return Message(code, {name: _plain(value) for name, value in fields.items()})


warning = note = phrase = fault = _message
"""One for each level, so that the code shows which it makes. A fault is an error not yet raised."""


def refusal(code: str, /, **fields: Any) -> InputError:
    return InputError(_message(code, **fields))


def _plain(value: Any) -> Any:
    """Python's own values in place of arrays, generators and exceptions."""
    if isinstance(value, InputError):
        return value.message
    if isinstance(value, Exception):
        return str(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
        return tuple(value) if isinstance(value, list) else value
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(_plain, value))
    return value


def gravest_first(messages: Iterable[Message]) -> list[Message]:
    """Each one once. Those that are equally grave keep their order."""
    distinct = {message.text: message for message in messages}
    return sorted(distinct.values(), key=lambda message: catalog()[message.code].rank)


def as_json(messages: Iterable[Message]) -> dict[str, list[Any]]:
    """The fields ``warnings``, ``notes`` and ``messages`` of --json and results.json."""
    listed = [
        {"code": message.code, "level": message.level, "text": message.worded(as_flag)}
        for message in gravest_first(messages)
    ]
    return {
        "warnings": [entry["text"] for entry in listed if entry["level"] == "warning"],
        "notes": [entry["text"] for entry in listed if entry["level"] == "note"],
        "messages": listed,
    }
