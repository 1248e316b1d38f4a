"""The venue assigns and ends a firm's access codes, a sponsored client's among them (AIM Rules 1452, 1454)."""

from datetime import date
from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from membership.access import forms, lookup
from membership.access.forms import asked
from membership.access.models import AccessCode, ConformanceTest, Occasion, Purpose
from membership.models import Contact, Membership
from membership.procedures import (
    REFUSED,
    WITHDRAWN,
    about_a_member,
    is_still_a_member,
    membership_of,
    reasons,
    refusal,
    sentence,
    trading_segments,
    withdrawal,
)
from membership.standing.exits import membership_ended
from vorvel.accounts.roles import FIRM_OFFICERS, STAFF
from vorvel.base import clock
from vorvel.cases.common import no_open_request
from vorvel.cases.declaration import NEW, Act, Stage, Step
from vorvel.cases.models import Case
from vorvel.cases.parties import DESK, FIRM
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import ContactDuty
from vorvel.web.display import shown

KIND = "access-code"


def purpose_of(case: Case) -> str:
    return asked(case).get("purpose") or (Purpose.SPONSORED if case.last("sponsor") else "")


def ending(case: Case) -> dict[str, Any]:
    return case.said("give-up", "revoke")


def assign(act: Act) -> None:
    case, said, membership = act.case, asked(act.case), membership_of(act.case)
    code, first = act.answers["code"], act.answers["valid_from"]
    about = {name: said.get(name) or "" for name in ("activity", "client", "client_lei")}
    own = {"firm": case.firm, "valid_from": first, "valid_to": membership and membership.ended_on}
    act.record(AccessCode(segment=case.segment, case=case, code=code, purpose=purpose_of(case), **about, **own))
    for duty in (ContactDuty.CANCELLATIONS, ContactDuty.IT):
        if said.get(f"{duty}_name"):
            person = {part: said[f"{duty}_{part}"] for part in forms.PERSON}
            act.record(Contact(duty=duty, access_code=code, **person, **own))
    if said.get("tested_on"):
        test = {"system": said["tested_system"], "tested_on": said["tested_on"], "used_from": first}
        act.record(ConformanceTest(firm=case.firm, occasion=Occasion.FIRST_USE, access_code=code, **test))


def _end(act: Act, code: AccessCode, last: date) -> None:
    """With the people listed for it. What had not yet begun is withdrawn."""
    people = Contact.objects.filter(firm=code.firm_id, access_code=code.code, withdrawn=False)
    rows: list[AccessCode | Contact] = [code, *people]
    for row in (row for row in rows if (row.valid_to or date.max) > last):
        if row.valid_from > last:
            row.withdrawn = True
        else:
            row.valid_to = last
        act.record(row)


def last_day(case: Case) -> date:
    """A code that is given up works until the venue acts."""
    return max(ending(case)["last_day"], clock.today())


def end(act: Act) -> None:
    _end(act, lookup.own_code(act.case.firm_id, ending(act.case)["code"]), last_day(act.case))


def ends_sooner(case: Case) -> Any:
    row = lookup.unended(case.firm_id).filter(code=ending(case)["code"]).first()
    return None if row and (row.valid_to or date.max) > last_day(case) else _("The code ends by then anyway.")


@receiver(membership_ended)
def end_with_membership(membership: Membership, act: Act, **signal: Any) -> None:
    assert membership.ended_on
    for code in lookup.unended(membership.firm_id).filter(segment=membership.segment):
        _end(act, code, membership.ended_on)


def assignment(act: Act) -> Text:
    row = AccessCode.objects.get(case=act.case)
    words = _("%(firm)s has the access code %(code)s on %(segment)s from %(day)s.")
    article = "sponsored-access" if row.purpose == Purpose.SPONSORED else KIND
    first = sentence(act, words, article, code=row.code, day=shown(row.valid_from))
    return Text(_("Assignment of an access code"), [first, row.use])


def ended(act: Act) -> Text:
    words = _("The last day of the access code %(code)s is %(day)s.")
    first = sentence(act, words, KIND, code=ending(act.case)["code"], day=shown(last_day(act.case)))
    return Text(_("End of an access code"), [first, reasons(act)])


def code_of(case: Case) -> str:
    return case.said("assign-code", "record", "give-up", "revoke").get("code") or ""


def summary(case: Case) -> list[tuple[Any, Any]]:
    return [
        (_("Access code"), code_of(case)),
        (_("Used for"), dict(Purpose.choices).get(purpose_of(case))),
        (_("Activity"), asked(case).get("activity")),
        (_("Sponsored client"), asked(case).get("client")),
        (_("Last day"), ending(case).get("last_day")),
    ]


def is_ending(case: Case) -> bool:
    return bool(ending(case))


def is_asking(case: Case) -> bool:
    return not is_ending(case)


ON_THE_PLATFORM = _("Vorvel does not reach the trading platform. Make the change there too.")
ASKING: dict[str, Any] = {"by": [FIRM], "sources": [NEW], "target": "requested"}
ENDING: dict[str, Any] = {"by": [DESK], "target": "ended", "article": KIND, "intro": ON_THE_PLATFORM}

ACCESS = about_a_member(
    KIND,
    _("Access code"),
    readers=STAFF | FIRM_OFFICERS,  # A request names someone who may ask for cancellations (Sec. 160.4).
    offered=lambda case: case.article(KIND) and case.segment in trading_segments(case),
    stages=[
        Stage("requested", _("Awaiting approval"), DESK, on_line=lambda case: not case.last("record", "revoke")),
        Stage("assigned", _("Code assigned"), outcome="good", on_line=is_asking),
        Stage("ended", _("Ended"), outcome="quiet", on_line=is_ending),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "request",
            _("Ask for an access code"),
            _("Access code requested"),
            article=KIND,
            form=forms.RequestForm,
            **ASKING,
        ),
        Step(
            "sponsor",
            _("Sponsor a client"),
            _("Sponsored access requested"),
            article="sponsored-access",
            form=forms.SponsorForm,
            **ASKING,
        ),
        Step(
            "give-up",
            _("Give up an access code"),
            _("Access code given up"),
            article=KIND,
            form=forms.EndForm,
            minor=True,
            **ASKING,
        ),
        Step(
            "assign-code",
            _("Assign the code"),
            _("Code assigned"),
            [DESK],
            ["requested"],
            "assigned",
            KIND,
            forms.AssignmentForm,
            intro=ON_THE_PLATFORM,
            applies=is_asking,
            guards=[no_open_request, is_still_a_member],
            effect=assign,
            letters=[assignment],
            shows=["request", "sponsor"],
        ),
        Step(
            "record",
            _("Record an existing code"),
            _("Existing code recorded"),
            [DESK],
            [NEW],
            "assigned",
            KIND,
            forms.RecordForm,
            effect=assign,
            minor=True,
        ),
        Step(
            "confirm-end",
            _("End the code"),
            _("Access code ended"),
            sources=["requested"],
            applies=is_ending,
            guards=[no_open_request, ends_sooner],
            effect=end,
            letters=[ended],
            shows=["give-up"],
            **ENDING,
        ),
        Step(
            "revoke",
            _("End an access code"),
            _("Access code ended"),
            sources=[NEW],
            form=forms.EndForm,
            effect=end,
            letters=[ended],
            minor=True,
            **ENDING,
        ),
        refusal("requested"),
        withdrawal("requested"),
    ],
    describe=lambda case: ("", f"{code_of(case)} {asked(case).get('client') or ''}".strip()),
    summary=summary,
)
