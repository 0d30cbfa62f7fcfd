"""What each survey platform adds to its exports.

Names are patterns over a header's letters and digits in lower case, which is what is left of it
after Stata or R. ``_id``, ``X_id`` and ``id`` are told apart by the header itself.
"""

import re
from dataclasses import dataclass

import pyarrow.compute as pc

from gswcli.files.table import Column, Table, mask, squeezed


@dataclass(frozen=True)
class Status:
    """A column whose ``values`` mark submissions that may not belong in the study."""

    name: str
    values: str
    meaning: str


@dataclass(frozen=True)
class Platform:
    """A file is recognized by two of its ``signs``, or by one of its ``sure_signs``.

    ``bookkeeping`` is set aside, along with the signs. ``spaced`` says that lists of answers are
    names between spaces.
    """

    name: str
    sure_signs: str
    signs: str
    bookkeeping: str
    statuses: tuple[Status, ...] = ()
    missing: tuple[str, ...] = ()
    spaced: bool = False
    keeps: str = ""


_XFORM = (
    "(meta[a-z]?)?(start|end|today|starttime|endtime|simid|phonenumber|username|duration|audit)"
    "|auditurl|textaudit|.*(deviceid|subscriberid|simserial|devicephonenum|instanceid|instancename)"
)
PLATFORMS = (
    Platform(
        "SurveyCTO",
        "formdefversion|reviewcorrections|reviewquality|devicephonenum",
        "reviewstatus|completiondate|reviewcomments",
        f"{_XFORM}|submissiondate|key|parentkey|setof.*|deviceinfo",
        (Status("reviewstatus", "rejected", "rejected"),),
        spaced=True,
    ),
    Platform(
        "ODK",
        "submitterid|submittername|attachmentspresent|attachmentsexpected",
        "submissiondate|key|(meta)?instanceid|reviewstate|deviceid|formversion",
        f"{_XFORM}|status|edits|parentkey",
        (Status("reviewstate", "rejected|hasissues", "rejected, or flagged in review"),),
        spaced=True,
    ),
    Platform(
        "KoboToolbox",
        "_validationstatus|_submissiontime|_submittedby",
        "_id|_uuid|_index|_status|_notes|_tags|_version|validationstatus|submissiontime",
        f"{_XFORM}|.*rootuuid|_parentindex|_parenttablename|_submission.*",
        (Status("validationstatus", ".*not.approved|.*on.hold", "not approved"),),
        spaced=True,
    ),
    Platform(
        "Survey Solutions",
        "sssysirnd|interview__(key|id|status)|has__errors|assignment__id",
        "interviewkey|interviewstatus|haserrors",
        ".*__timestamp",
        (Status("interviewstatus", "65|125|-1|rejected.*|deleted", "rejected"),),
        missing=("-1000000000",),  # the code for no answer, in single precision
    ),
    Platform(
        "Qualtrics",
        "duration \\(in seconds\\)|distributionchannel|recipientlastname|responseset",
        "durationinseconds|responseid|recordeddate|userlanguage|externalreference|progress",
        "startdate|enddate|status|responsetype|ipaddress|finished|recipient(firstname|email)|location(latitude"
        "|longitude|accuracy)|q(recaptcha|relevantid|ballotbox|totalduration).*|.*(firstclick|lastclick"
        "|pagesubmit|clickcount|browser|operatingsystem|resolution)",
        (
            Status(
                "status|responsetype",
                "1|2|8|9|12|17|40|.*(preview|test|spam).*",
                "previews or spam",
            ),
            Status("finished", "0|false", "unfinished"),
        ),
        missing=("-99",),
    ),
    Platform(
        "REDCap",
        "redcap.+|repeatinstrument|dataaccessgroup|surveytimestamp\\d*|complete\\?.*",
        "recordid|.+___\\w+|.+[(.]choice[=.].*|.+_complete|complete[._\\d]*",
        "eventname|repeatinstance|surveyidentifier|.+_timestamp",
        keeps=".+___\\w+|.+[(.]choice[=.].*|(redcap)?dataaccessgroup|recordid",
    ),
    Platform(
        "LimeSurvey",
        "lastpage|startlanguage",
        "submitdate|datesubmitted|datestamp|datelastaction|ipaddr|refurl",
        "id|responseid|seed|startdate|datestarted|ipaddress|referr(er|ing)url|interviewtime"
        "|totaltime|(group|question)time.*|(g\\d+)?q\\d+time",
        (Status("submitdate|datesubmitted", "", "unfinished"),),
    ),
    Platform(
        "Google Forms", "", "timestamp|username|emailaddress", ".*\\[feedback\\]", keeps="timestamp"
    ),
)

SURVEY_SOLUTIONS_CODES = ("-999999999", "##N/A##")
"""No measurement takes these values, so they are missing in any file."""

_ANYWHERE = (
    "deviceid|formdefversion|formversion|.*(gps|geopoint|location|coord)[a-z]*(accuracy|precision)"
)
_GPS = "(accuracy|precision)"
_FIELDWORK = (
    "(enumerator|interviewer|surveyor|supervisor|enum)(id|code|name|no)?"
    "|(?!has|have|own|got).*(hh|household|case|resp|respondent|person|student|member)id"
    "|.*(latitude|longitude|altitude)|(.*gps)(lat|lon|long|alt)"
)
_OF_THE_EXPORT = (
    "_index|_id|_parentid|_?parent(index|key)|_?submission_*(id|index)|(redcap)?repeatinstance"
    "|unnamed0"
)
_EVERYDAY = {
    "key|parentkey|setof.*": "uuid|[0-9a-f]{8}-",
    ".+_complete|complete[._\\d]*": "^(2|complete|unverified)$",
    ".*resolution": r"^\d+x\d+$",
}
"""Names that a question may have too, and what some cell holds if they are the platform's."""


def fits(column: Column, pattern: str) -> bool:
    plain = squeezed(column.name)
    forms = [plain, column.name.casefold()]
    if re.match("X?_|X\\.", column.name):
        forms.append("_" + plain)
    return bool(pattern) and any(re.fullmatch(pattern, form) for form in forms)


def recognize(table: Table) -> Platform | None:
    """The platform with the most signs."""

    def evidence(platform: Platform) -> int:
        signs = _alternatives(platform.signs)
        seen = sum(any(_is_own(column, sign) for column in table.columns) for sign in signs)
        return seen + 10 * any(fits(column, platform.sure_signs) for column in table.columns)

    best = max(PLATFORMS, key=evidence)
    return best if evidence(best) >= 2 else None


def _is_own(column: Column, pattern: str) -> bool:
    """Whether the name fits, and for an everyday name the values too."""
    return fits(column, pattern) and all(
        mask(pc.match_substring_regex(column.by_label().trimmed(), f"(?i){values}")).any()
        for names, values in _EVERYDAY.items()
        if fits(column, names)
    )


def _alternatives(pattern: str) -> list[str]:
    return pattern.split("|") if pattern else []


def is_bookkeeping(column: Column, table: Table, platform: Platform | None) -> bool:
    if fits(column, _ANYWHERE):
        return True
    if not platform or fits(column, platform.keeps):
        return False
    if fits(column, "key") and fits(column, f"{platform.signs}|{platform.bookkeeping}"):
        return True
    if gps := re.fullmatch(f"(.+){_GPS}", squeezed(column.name)):
        return any(squeezed(other.name) == f"{gps[1]}latitude" for other in table.columns)
    return any(
        _is_own(column, own) for own in (platform.sure_signs, platform.signs, platform.bookkeeping)
    )


def is_fieldwork(column: Column) -> bool:
    """Who asked whom and where, which may be a covariate and is no outcome."""
    return fits(column, _FIELDWORK) or is_of_the_export(column)


def is_of_the_export(column: Column) -> bool:
    """Whether the platform numbers it afresh in each export, whoever was asked."""
    return fits(column, _OF_THE_EXPORT)
