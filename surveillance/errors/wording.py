"""A condition, in words."""

from datetime import datetime
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from surveillance.errors.rules import Condition
from vorvel.base import clock
from vorvel.rulebook.vocabulary import ErrorCondition
from vorvel.web.display import clock_time, shown

NAMED = 8


class Verdict(NamedTuple):
    name: str
    label: str
    holds: bool | None
    article: str
    detail: str


def worded(condition: Condition) -> Verdict:
    label = str(ErrorCondition(condition.name).label)
    return Verdict(condition.name, label, condition.holds, condition.article, _detail(condition))


def _detail(condition: Condition) -> str:
    facts = condition.facts
    said: dict[str, Any] = {name: shown(value) for name, value in facts.items()}
    if condition.holds is None:
        return _("It cannot be judged without a fair price and, outside the euro, the previous day's ECB rate.")
    match condition.name:
        case "instrument":
            return _("Instruments in the request: %(count)s.") % said
        case "time":
            times = {name: _moment(moment, facts["first"]) for name, moment in facts.items()}
            return _("The first trade was at %(first)s, so the limit is %(last)s. Asked at %(asked)s.") % times
        case "loss":
            return _("The loss is %(loss)s euro; it must be above %(least)s.") % said
        case "count":
            return _("Trades in the request: %(count)s; at most %(most)s.") % said
        case "span":
            return _("From the first trade to the last: %(seconds)s seconds; at most %(most)s minutes.") % said
        case "order" if condition.holds and not facts["is_known"]:
            return _("The trades file does not name the orders, so the officer must check this.")
        case "deviation" if facts.get("unset"):
            return _("The venue has set no threshold, so no trade can pass it.")
        case "deviation":
            bands = "; ".join(f"{shown(low)} – {shown(high)}" for low, high in facts["bands"])
            near = facts["near"] and _("Within it: %(trades)s.") % {"trades": listed(facts["near"])}
            return " ".join(filter(None, [_("Each price must be outside %(bands)s.") % {"bands": bands}, near]))
    return ""


def _moment(moment: datetime, first: datetime) -> str:
    time = clock_time(moment) if moment.microsecond else f"{moment.astimezone(clock.MILAN):%H:%M:%S}"
    return time if clock.day_of(moment) == clock.day_of(first) else f"{shown(clock.day_of(moment))} {time}"


def listed(names: list[str]) -> str:
    return ", ".join(names[:NAMED]) + (f" … ({len(names)})" if len(names) > NAMED else "")
