"""Holding an analysis against the one that was planned.

Whether a row departs is settled by running the planned analysis too, and comparing the numbers. The
options are compared only to say why.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import partial
from typing import Any

from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.effects.fields import published
from gswcli.analysis.outcomes.indices import parse_index
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.request.tables import COMPLIERS, OVERALL, RATIOS
from gswcli.analysis.request.variants import VARIANT_KEYS
from gswcli.analysis.results import Results
from gswcli.files.table import fold
from gswcli.messages import Message, Option, note, phrase
from gswcli.options import Declaration, Rows, comma_lists, texts
from gswcli.survey.names import words
from gswcli.syntax.formula import BASELINE, ENDLINE

_CORRECTIONS = {"adjusted_p", "q_value"}
_PARTS = {"late": COMPLIERS, "first": COMPLIERS, "relative": RATIOS}
"""By the first word of their fields. Every other field is the estimate's own."""

_ALIKE = 0.4

Touches = Callable[[Effect], object]


@dataclass(frozen=True)
class Difference:
    """In words, with the rows whose own numbers it may change."""

    reason: Message
    touches: Touches = lambda effect: True


@dataclass(frozen=True)
class _Setting:
    """An option of the analysis, of another ``file`` than the endline, or of one ``outcome``."""

    name: str
    changes: Rows
    outcome: str = ""
    file: str = ""
    variable: str = ""
    specification: str = ""

    @property
    def words(self) -> Message | Option:
        if self.outcome:
            return phrase("key-of", key=self.name, owner=repr(self.outcome))
        if self.specification:
            return phrase("key-of", key=self.name, owner=f"the specification {self.specification}")
        if self.variable:
            return phrase("the-variable", name=f"{self.file or ENDLINE}.{self.variable}")
        if self.file == BASELINE:
            return phrase("key-of-baseline", key=self.name)
        if self.file:
            return phrase("key-of", key=self.name, owner=f"the file {self.file}")
        return Option(self.name)


_OUTCOMES = _Setting("outcome", Rows.NONE)


def differences(
    now: tuple[Request, Specification], then: tuple[Request, Specification], word: str = "planned"
) -> Iterator[Difference]:
    """Each option that is not as it was ``then``."""
    new, old = _settings(*now), _settings(*then)
    in_both = {"", *new[_OUTCOMES]} & {"", *old[_OUTCOMES]}
    shared = {"", *({s.specification for s in new} & {s.specification for s in old})}
    for setting in (s for s in dict.fromkeys((*new, *old)) if s.specification in shared):
        values, earlier = new.get(setting, []), old.get(setting, [])
        follows = setting.name == "variance" and (
            values == ["auto"] or now[1].model != then[1].model
        )
        if _forms(values) != _forms(earlier) and not follows and setting.outcome in in_both:
            reason = phrase(
                "option-changed",
                what=setting.words,
                now=",".join(values) or "none",
                word=word,
                then=",".join(earlier) or "none",
            )
            yield Difference(reason, _touches(setting, now[1]))


def _forms(values: Iterable[str]) -> set[str]:
    return {fold(value).replace(" ", "") for value in values}


def _settings(request: Request, spec: Specification) -> dict[_Setting, list[str]]:
    """The values of each."""
    settings = {}
    for each in spec.each:
        for name, declared in spec.declarations().items():
            owner = each.name if each.name and name in VARIANT_KEYS else ""
            setting = _Setting(name, declared.changes, specification=owner)
            settings[setting] = _values(declared, getattr(each, name))
        if each.name:
            settings[_Setting("keep", Rows.ALL, specification=each.name)] = [*texts(each.keep)]
    settings[_Setting("alpha", Rows.ALL)] = [str(spec.alpha)]
    settings[_OUTCOMES] += [outcome.name for outcome in request.outcomes]
    groups = [("", request.keys), ("", request.reading), (BASELINE, request.baseline)]
    groups += [(file.name, part) for file in request.files for part in (file.keys, file.reading)]
    for file, options in groups:
        for name, value in options.given().items():
            setting = _Setting(name, options.declarations()[name].changes, file=file)
            if name == "variables":
                settings |= {replace(setting, variable=v.name): [v.formula] for v in value}
            else:
                settings[setting] = [*texts(value)]
    for outcome in request.outcomes:
        for name, value in outcome.given().items():
            if name == "recode":
                value = [":".join(pair) for pair in value]
            if name == "winsorize":
                value = "{:g} to {:g}".format(*value)
            if name != "name":
                changes = outcome.declarations()[name].changes
                settings[_Setting(name, changes, outcome.name)] = [*texts(value)]
    return settings


def _values(declared: Declaration, value: Any) -> list[str]:
    """An entry that defines a name, as an index's does, keeps its commas."""
    if declared.is_switch:
        return ["given"] if value else []
    entries = texts(value or ())
    return [*entries] if declared.changes in (Rows.INDICES, Rows.POOLS) else comma_lists(entries)


def _touches(setting: _Setting, spec: Specification) -> Touches:
    """An outcome's key reaches that outcome, and any index."""
    if setting.specification:
        return lambda effect: effect.spec.name == setting.specification
    if setting.changes is Rows.ALL and setting.outcome:
        reached = {setting.outcome, *(outcome.name for outcome in spec.declared if outcome.index)}
        return lambda effect: effect.outcome in reached
    pools = {entry.partition("=")[0].strip() for entry in spec.pool}
    touches: dict[Rows, Touches] = {
        Rows.ALL: lambda effect: True,
        Rows.NONE: lambda effect: False,
        Rows.SUBGROUPS: lambda effect: effect.measure.by,
        Rows.INDICES: lambda effect: effect.outcome in (parse_index(e).name for e in spec.index),
        Rows.POOLS: lambda effect: {effect.contrast.arm, effect.contrast.reference} & pools,
    }
    return touches[setting.changes]


def swapped_labels(results: Results, then: Request) -> Iterator[Difference]:
    """A label may be reworded, but must not pass one outcome off as another.

    It does if it is another's very name or planned label, or if two read like each other's.
    """
    labels = {outcome.name: outcome.label for outcome in then.outcomes}
    planned = {name: (name, labels.get(name) or "") for name in (*labels, *results.samples.names)}
    likeliest: dict[str, tuple[str, float]] = {}
    for name in results.samples.names:
        if fold(title := results.title(name)) in map(fold, planned[name]):
            continue
        likeness = {
            owner: max(_likeness(title, text) for text in own) for owner, own in planned.items()
        }
        owner = max(likeness, key=likeness.__getitem__)
        if likeness[owner] > max(likeness[name], _ALIKE):
            likeliest[name] = owner, likeness[owner]
    for name, (owner, score) in likeliest.items():
        if score == 1 or likeliest.get(owner, ("", 0))[0] == name:
            yield Difference(
                phrase("label-swapped", outcome=name, owner=owner), partial(_is_of, name)
            )


def reworded_labels(now: Request, then: Request) -> Iterator[Message]:
    """No rule can tell whether new words mean the same, so a reader is shown both."""
    planned = {outcome.name: outcome.label for outcome in then.outcomes}
    for outcome in now.outcomes:
        earlier = planned.get(outcome.name) or outcome.name
        if outcome.label and fold(outcome.label) != fold(earlier):
            yield note("label-reworded", outcome=outcome.name, now=outcome.label, then=earlier)


def _likeness(first: str, second: str) -> float:
    """From 0 to 1, whatever the order of their words."""
    ours, theirs = (" ".join(sorted(words(text).split())) for text in (first, second))
    shared = set(ours.split()) & set(theirs.split())
    overlap = 2 * len(shared) / (len(ours.split()) + len(theirs.split()) or 1)
    matcher = SequenceMatcher(None, ours, theirs)
    return max(overlap, matcher.ratio() if matcher.quick_ratio() > _ALIKE else 0)


def _is_of(outcome: str, effect: Effect) -> bool:
    return effect.outcome == outcome


def reasons(
    effects: Sequence[Effect], planned: Sequence[Effect], changed: Sequence[Difference]
) -> Iterator[list[Message]]:
    """For each row, why it is not the planned analysis's row. Nothing if it is."""
    twins = {row_key(effect): effect for effect in planned}
    known = {describe(effect) for effect in planned for describe in _NEW}
    for effect in effects:
        twin = twins.get(row_key(effect))
        differing = differing_fields(published(effect), published(twin)) if twin else None
        if differing is not None and differing <= _CORRECTIONS:
            other_family = phrase("other-family")
            yield [other_family] if differing else []
            continue
        causes = [difference.reason for difference in changed if difference.touches(effect)]
        for what in (describe(effect) for describe in _NEW):
            if what and what not in known:
                causes.append(phrase("not-planned", what=what))
        yield causes or [phrase("other-numbers")]


def sound_parts(effects: Sequence[Effect], planned: Sequence[Effect]) -> Iterator[frozenset[str]]:
    """For each row, the parts that have the planned analysis's numbers."""
    twins = {row_key(effect): effect for effect in planned}
    for effect in effects:
        twin = twins.get(row_key(effect))
        fields = differing_fields(published(effect), published(twin)) if twin else {"estimate"}
        changed = {_PARTS.get(name.partition("_")[0], OVERALL) for name in fields}
        yield (
            frozenset() if OVERALL in changed else frozenset({OVERALL, *_PARTS.values()} - changed)
        )


def left_out(effects: Sequence[Effect], planned: Sequence[Effect]) -> Iterator[Message]:
    for describe in (*_NEW, _split, _round):
        shown = set(map(describe, effects))
        for what in dict.fromkeys(map(describe, planned)):
            if what and what not in shown:
                yield phrase("planned-left-out", what=what)


def _outcome(effect: Effect) -> str:
    return f"outcome {effect.outcome!r}"


def _contrast(effect: Effect) -> str:
    return f"contrast {effect.contrast.arm}:{effect.contrast.reference}"


def _specification(effect: Effect) -> str | None:
    return effect.spec.name and f"specification {effect.spec.name!r}"


_NEW = (_outcome, _contrast, _specification)
"""What a row may be about that no planned row is."""


def _split(effect: Effect) -> str | None:
    return effect.measure.by and f"split by {effect.measure.by!r}"


def _round(effect: Effect) -> str | None:
    return effect.measure.round and f"round {effect.measure.round!r}"


def differing_fields(first: Mapping[str, Any], second: Mapping[str, Any]) -> set[str]:
    """Those of the ``second`` row that the ``first`` has otherwise, beyond rounding."""
    tiny = 1e-12 * abs(second.get("std_error") or 1)

    def same(value: Any, other: Any) -> bool:
        if isinstance(value, float) and isinstance(other, float):
            return math.isclose(value, other, rel_tol=1e-7, abs_tol=tiny)
        return bool(value == other)

    return {name for name, value in second.items() if not same(first.get(name), value)}


def row_key(effect: Effect) -> tuple[str | None, ...]:
    measure, contrast = effect.measure, effect.contrast
    return (
        effect.spec.name,
        measure.name,
        contrast.kind,
        contrast.arm,
        contrast.reference,
        measure.by,
        measure.subgroup,
        measure.round,
    )
