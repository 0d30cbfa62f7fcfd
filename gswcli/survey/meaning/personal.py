"""Columns that could give a person away, as far as their headers and kinds show."""

from collections.abc import Iterable, Iterator

from gswcli.columns.variables import Variable
from gswcli.messages import Message, warning
from gswcli.survey.names import named

_PLACE = (
    r"(.* )?(lat|latitude?|lon|lng|longitude?|easting|northing)( (\d+|dd|deg.*|hh))?"
    r"|((gps|geo|hh|home|loc|location|point) )*(long|gps|geopoint|coord(inate)?s?)( (x|y|\d+))?"
    r"|(gps|geo|utm) ?(x|y|lat|lon|long|latitude|longitude)|(x|y) coord(inate)?"
)
_BIRTH_DATE = r"(.* )?(dob|birth ?(date|day)|date (of )?birth|date (de )?naissance)( .*)?"
_BIRTH = r".*(birth|born|naissance|nacimiento|nascimento).*"
_STAFF = (
    r"((name|id) (of )?)?(field )?"
    r"(enum|enumerator|interviewer|surveyor|supervisor|officer|staff|team leader|facilitator"
    r"|enqu[eê]teur|encuestador)( s)?( ?(name|id|code))?( \d+)?"
)


def personal_kind(name: str, kind: str | None = None) -> str | None:
    """What such a column holds, in words. ``kind`` is a variable's, if that is known.

    >>> [personal_kind(name) for name in ("gps_latitude", "how_long", "hhDOB", "enumerator_sex")]
    ['coordinates', None, 'birth dates', None]
    """
    if named(name, _PLACE) and kind in (None, "numeric"):
        return "coordinates"
    if named(name, _BIRTH_DATE) or (kind == "date" and named(name, _BIRTH)):
        return "birth dates"
    return "staff names" if named(name, _STAFF) and kind not in ("numeric", "date") else None


def is_identifying(variable: Variable) -> bool:
    return personal_kind(variable.name, variable.kind) is not None


def about_identifying(variables: Iterable[Variable]) -> Iterator[Message]:
    kinds = {variable.name: personal_kind(variable.name, variable.kind) for variable in variables}
    if found := [f"{name} ({kind})" for name, kind in kinds.items() if kind]:
        yield warning("personal-covariates", columns=found)
