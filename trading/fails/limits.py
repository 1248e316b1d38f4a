"""The time limits of both firms' cases. Each runs from whatever day the fail now gives it."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from trading.fails.matter import Matter, matter_of
from trading.models import Fail
from vorvel.base import clock
from vorvel.cases.declaration import Limit
from vorvel.cases.parties import CLOCK, DESK, FIRM, Party


def limit(name: str, label: Any, owed_by: Party, day: Callable[[Matter], date | None], **options: Any) -> Limit:
    return Limit(name, label, owed_by, start=lambda act: day(matter_of(act.case)), binds=False, **options)


def _to_come(matter: Matter, day: date | None) -> date | None:
    return day if day and matter.outstanding and day >= clock.today() else None


def _eve_of_execution(matter: Matter) -> date | None:
    day = matter.fail.execution_on
    return _to_come(matter, day - clock.DAY) if day else None


def _notice(matter: Matter) -> date | None:
    return matter.fail.notice_on if _to_come(matter, matter.fail.expires_on) else None


def awaits_agent(matter: Matter) -> bool:
    last = matter.fail.mandates.last()
    return bool(matter.outstanding and last and not last.agent_id)


def lacks_validity(matter: Matter) -> bool:
    fail = matter.fail
    is_entered = fail.seller_fails and not fail.parent_id and "cash-settlement" not in matter.edition.terms
    return bool(is_entered and matter.outstanding and not fail.valid_until)


def protection_due(matter: Matter) -> date | None:
    """The last day of a request for buyer protection that has not been answered."""
    fail: Fail = matter.fail
    last = fail.case.last("protect") if fail.case and matter.outstanding else None
    answered = last and fail.other and fail.other.events.filter(step_name="answer-protection", pk__gt=last.pk).exists()
    return date.fromisoformat(str(last.answers["answer_by"])) if last and not answered else None


def of_claimant(name: str) -> list[Limit]:
    return [
        limit(
            "eve", _("Last day before the agent may act"), CLOCK, _eve_of_execution, lapse="execution-day", article=name
        ),
        limit(
            "agent",
            _("Appoint an agent"),
            DESK,
            lambda matter: matter.fail.execution_on if awaits_agent(matter) else None,
            met_by=["appoint-agent"],
            article=f"{name}-agent",
        ),
        limit(
            "instruction",
            _("Have the depository cancel the first instruction"),
            DESK,
            lambda matter: matter.fail.execution_on if matter.awaits_cancellation else None,
            met_by=["cancel-instruction"],
            article=f"{name}-instruction",
        ),
    ]


VALIDITY = [
    limit(
        "validity",
        _("End of validity"),
        CLOCK,
        lambda matter: None if matter.fail.parent_id else _to_come(matter, matter.fail.valid_until),
        lapse="validity-ends",
        article="cash-settlement",
    ),
    limit(
        "enter-validity",
        _("Enter the end-of-validity date"),
        DESK,
        lambda matter: matter.fail.execution_on if lacks_validity(matter) else None,
        met_by=["set-validity"],
        article="cash-settlement",
    ),
]
PROTECTION = limit(
    "protection",
    _("Act on the buyer's choice"),
    FIRM,
    protection_due,
    met_by=["answer-protection"],
    article="buyer-protection",
)


def of_defaulter(name: str, label: Any, term: str) -> list[Limit]:
    return [
        limit("settle", label, FIRM, _notice, term=term, met_by=["told-delivery"], lapse="expire"),
        limit(
            "pay",
            _("Pay the price difference"),
            FIRM,
            lambda m: m.pay_by,
            met_by=["pay"],
            article=f"{name}-instruction",
        ),
    ]
