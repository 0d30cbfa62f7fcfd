"""Whether banks can be analyzed as the waves or sites of one study."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from gswcli.design.bank import Bank
from gswcli.files.table import fold, squeezed
from gswcli.messages import Message, note, refusal, warning
from gswcli.survey.ids.spelling import loose


def check_waves(banks: Sequence[Bank], names: Sequence[str]) -> Iterator[Message]:
    """They must have the same arms and keys, and no unit or member in common."""
    if len(banks) < 2:
        return
    traits: dict[str, list[object]] = {
        "arms": [list(map(fold, bank.arms)) for bank in banks],
        "factors": [bank.about.get("factors") for bank in banks],
        "shares within clusters": [bank.about.get("within") for bank in banks],
        "cluster columns": [squeezed(bank.about["cluster"] or "") for bank in banks],
    }
    for what, values in traits.items():
        for name in (name for name, trait in zip(names, values, strict=True) if trait != values[0]):
            raise refusal("banks-differ", first=names[0], other=name, what=what)
    if not banks[0].about["cluster"] and not all(bank.about["id"] for bank in banks):
        raise refusal("banks-without-ids")
    kinds = {"id": [bank.unit_ids for bank in banks]}
    if all(bank.about["id"] for bank in banks):
        kinds["member"] = [bank.member_ids for bank in banks]
    for kind, lists in kinds.items():
        seen: dict[str, int] = {}
        for place, ids in enumerate(lists):
            if twice := [
                text for text in ids.tolist() if seen.setdefault(loose(text), place) != place
            ]:
                raise refusal(
                    "unit-in-two-banks",
                    kind=kind,
                    ids=twice,
                    first=names[seen[loose(twice[0])]],
                    other=names[place],
                )
    for (a, first), (b, second) in combinations(enumerate(banks, 1), 2):
        if (
            len(first.draws) == len(second.draws) >= 256
            and first.implemented_draw == second.implemented_draw
            and "adopted" not in first.about | second.about
        ):
            yield warning("banks-share-seed", first=f"Bank {a}", other=f"bank {b}")
    codes = [bank.about["adopted"]["list_code"] for bank in banks if "adopted" in bank.about]
    for code in {code for code in codes if code and codes.count(code) > 1}:
        raise refusal("banks-share-list", list_code=code)
    yield note("banks-pooled", count=len(banks))
