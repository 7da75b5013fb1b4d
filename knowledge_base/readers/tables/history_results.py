"""How an export says whether work passed or failed."""

import re
from collections.abc import Mapping
from typing import Any, Literal

from knowledge_base.readers.tables.cells import to_boolean, to_text
from knowledge_base.readers.tables.table import slug
from knowledge_base.readers.work_orders import DONE_AT_THE_END, is_failure

Result = Literal["pass", "fail"]

RESULT_KEYS = ("result", "as_found", "as_left")
NOTHING = re.compile(r"(?i)n/?a|[-–—]+")
"""What people put into a cell that does not apply."""

_PASSES = ("pass", "passed", "ok", "okay", "sat", "satisfactory", "success", "successful")
_FAILS = (
    "fail", "failed", "fails", "failure", "nok", "not ok", "not passed", "unsat", "unsatisfactory", "not satisfactory",
    "unsuccessful",
)  # fmt: skip
_RESULTS: dict[str, Result] = {
    **dict.fromkeys(map(slug, (*_PASSES, "p")), "pass"),
    **dict.fromkeys(map(slug, (*_FAILS, "f")), "fail"),
}
_FAILURE_WORD = re.compile(rf"\b(?:{'|'.join(_FAILS)})\b")
_HARMLESS_PHRASE = re.compile(r"\b(?:fails? (?:safe|open|closed?|last)|pass fail|(?:no|without) fail\w*)\b")
_CALLED_OFF = re.compile(r"cancell?ed|void|deferred|postponed|skipped|not (?:done|performed|started|completed?)")
_UNFINISHED_STATUS = re.compile(
    r"(?:open|new|planned|scheduled|pending|waiting|on hold|in progress|started|due|overdue|incomplete|rejected"
    r"|can|canc|wappr|appr|wsch|wmatl|inprg)\b"  # these are Maximo's
)
_SCOPES = {
    **dict.fromkeys(("full", "fulltest", "fullstroke", "fst"), True),
    **dict.fromkeys(("partial", "partialtest", "partialstroke", "pst", "routine"), False),
}


def to_result(heading: str, value: object) -> Result | None:
    """Read a cell as a pass or a fail, or as None where it says that there is no result."""
    text = to_text(value)
    if NOTHING.fullmatch(text):
        return None
    if answer := _answer(heading, value):
        return answer
    # A sign may turn a word round, as in "pass?" and "!ok".
    if re.fullmatch(r"[\w .-]+", text) and slug(text) in _RESULTS:
        return _RESULTS[slug(text)]
    raise ValueError(f"{text[:40]!r} is neither a pass (PASS, OK, SAT) nor a fail (FAIL, NOK, UNSAT)")


def to_is_full(value: object) -> bool:
    """Read a test's scope, which is a truth value or a word such as "partial"."""
    word = slug(to_text(value))
    return _SCOPES[word] if word in _SCOPES else to_boolean(value)


def settle_results(event: dict[str, Any], results: Mapping[str, Result]) -> None:
    """Give a test its result, or refuse other work that has failed. `results` are by key, and there is at least one.

    A test has failed if any of its results says so. It then ends, as a failure does, only if it was left working.
    """
    if event["type"] != "proof_test":
        if _earns_credit(event) and "fail" in (results.get("result"), results.get("as_left")):
            raise ValueError(
                f"this {event['type']} would return the equipment to service, yet its result is a fail; "
                "make the row a failure or a proof_test, or delete it"
            )
        return
    event["result"] = "fail" if "fail" in results.values() else "pass"
    if event["result"] == "fail":
        end = event.pop("end", None) or event.get("time")
        last_result = results.get("as_left") or results.get("result") or results["as_found"]
        if last_result == "pass":
            event["end"] = end


def belies(heading: str, value: object, event: Mapping[str, Any]) -> bool:
    """Whether a cell says that the work of its row failed, although the row would lower the figure.

    A repair's row often tells of the failure that it mends, so it takes a word that stands alone. Only for a test that
    has no other result is a mention enough.
    """
    if not _earns_credit(event):
        return False
    if _answer(heading, value) == "fail":
        return True
    if event["type"] == "proof_test" and "result" not in event:
        return mentions_failure(value)
    return isinstance(value, str) and bool(_FAILURE_WORD.fullmatch(_words(value)))


def calls_off(heading: str, value: object, event: Mapping[str, Any]) -> bool:
    """Whether a cell says that work which would lower the figure has not been done.

    Outside a status, a word such as "open" may well tell of a valve, and "cancelled" of something else.
    """
    if event.get("type") not in DONE_AT_THE_END or is_failure(event) or not isinstance(value, str):
        return False
    words = _words(value)
    if "status" in slug(heading):
        return bool(_CALLED_OFF.match(words) or _UNFINISHED_STATUS.match(words))
    return bool(_CALLED_OFF.fullmatch(words))


def mentions_failure(value: object) -> bool:
    """Whether such a word is anywhere in a cell, as in "failed to close" but not in "fail-safe"."""
    return isinstance(value, str) and bool(_FAILURE_WORD.search(_HARMLESS_PHRASE.sub("", _words(value))))


def _answer(heading: str, value: object) -> Result | None:
    """Give the result that a yes or a no stands for, under a heading such as "Passed?" or "Test failed"."""
    asked = slug(heading).removeprefix("test")
    if asked not in ("pass", "passed", "ok", "fail", "failed"):
        return None
    try:
        has_passed = to_boolean(value) == (_RESULTS[asked] == "pass")
    except ValueError:
        return None
    return "pass" if has_passed else "fail"


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", text.casefold()).strip()


def _earns_credit(event: Mapping[str, Any]) -> bool:
    if event.get("type") == "outage":
        return bool(event.get("end"))
    return event.get("type") in (*DONE_AT_THE_END, "outage_end") and not is_failure(event)
