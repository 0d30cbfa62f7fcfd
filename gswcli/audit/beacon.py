"""A seed that nobody could choose: one round of drand's quicknet, checked by its signature.

The chain signs the SHA-256 of each round's number with BLS12-381 (RFC 9380), and the round's
randomness is the SHA-256 of that signature. gsw opens no connection.
"""

import datetime as dt
import hashlib
from collections.abc import Mapping
from typing import Any, TypedDict

from gswcli.messages import refusal

CHAIN = "52db9ba70e0cc0f6eaf7803dd07447a1f5477735fd3f661792ba94600c84e971"
_KEY = bytes.fromhex(
    "83cf0f2896adee7eb8b5f01fcad3912212c437e0073e911fb90022d3e760183c8c4b450b6a0a6c3ac6a5776a2d106451"
    "0d1fec758c921cc22b0e17e63aaf4bcb5ed66304de9cf809bd274ca73bab4af5a6e9c76a4bc09e76eae8991ef5ece45a"
)
_DOMAIN = b"BLS_SIG_BLS12381G1_XMD:SHA-256_SSWU_RO_NUL_"
_GENESIS, _PERIOD = dt.datetime.fromtimestamp(1692803367, dt.UTC), dt.timedelta(seconds=3)


class Round(TypedDict):
    """As a plan fixes it."""

    chain: str
    round: int


def round_at(moment: object) -> Round:
    """The first at or after a moment, which must have its time zone.

    >>> round_at("2023-08-23T18:15:31+03:00")["round"]
    123
    """
    try:
        parsed = dt.datetime.fromisoformat(str(moment).strip().upper())
    except ValueError:
        parsed = None
    if not (parsed and parsed.tzinfo and parsed.year < dt.MAXYEAR):
        raise refusal("malformed-moment", value=str(moment))
    return Round(chain=CHAIN, round=1 + max(0, -((_GENESIS - parsed) // _PERIOD)))


def checked_round(planned: Any) -> Round:
    number = planned.get("round") if isinstance(planned, dict) else None
    if type(number) is not int or not 0 < number < 8e10 or planned.get("chain") != CHAIN:
        raise refusal("unknown-beacon")
    return Round(chain=CHAIN, round=number)


def time_of(planned: Round) -> dt.datetime:
    return _GENESIS + (planned["round"] - 1) * _PERIOD


def shown_time(planned: Round) -> str:
    return f"{time_of(planned):%Y-%m-%d %H:%M:%S} UTC"


def address(planned: Round) -> str:
    return f"https://api.drand.sh/{CHAIN}/public/{planned['round']}"


def proven(planned: Round, served: Any) -> dict[str, Any]:
    """What drand ``served``, if it is the planned round: its number, signature and randomness."""
    from py_arkworks_bls12381 import GT, G1Point, G2Point

    if not (isinstance(served, Mapping) and {"round", "signature"} <= served.keys()):
        raise refusal("malformed-beacon", address=address(planned))
    number = planned["round"]
    if str(served["round"]) != str(number):
        raise refusal(
            "other-round", round=served["round"], planned=number, address=address(planned)
        )
    try:
        signature = G1Point.from_compressed_bytes(bytes.fromhex(str(served["signature"])))
    except (ValueError, TypeError):
        raise refusal("false-signature", round=number, address=address(planned)) from None
    message = G1Point.hash_to_curve(hashlib.sha256(number.to_bytes(8, "big")).digest(), _DOMAIN)
    # A point has one compressed form, so that no other spelling of it can give another seed.
    spelt = bytes(signature.to_compressed_bytes())
    randomness = hashlib.sha256(spelt).hexdigest()
    is_signed = GT.pairing(signature, G2Point()) == GT.pairing(
        message, G2Point.from_compressed_bytes(_KEY)
    )
    if not is_signed or str(served.get("randomness", randomness)).lower() != randomness:
        raise refusal("false-signature", round=number, address=address(planned))
    return {"round": number, "signature": spelt.hex(), "randomness": randomness}
