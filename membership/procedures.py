"""What the procedures about a member share."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from membership.models import Membership, Restriction
from vorvel.accounts.roles import FIRM_ROLES, STAFF, Role
from vorvel.base import clock
from vorvel.cases import papers
from vorvel.cases.common import common_steps, no_open_request
from vorvel.cases.declaration import Act, Procedure, Stage, Step
from vorvel.cases.forms import ReasonsForm
from vorvel.cases.models import Case
from vorvel.cases.parties import DESK, FIRM, Party
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import MemberRole
from vorvel.web.display import shown

WITHDRAWN = Stage("withdrawn", _("Withdrawn"), outcome="quiet", on_line=lambda case: False)
REFUSED = Stage("refused", _("Refused"), outcome="bad", on_line=lambda case: False)


def about_a_member(kind: str, title: Any, *, steps: Sequence[Step], **parts: Any) -> Procedure:
    parts.setdefault("readers", STAFF | FIRM_ROLES | {Role.APPLICANT})
    parts.setdefault("offered", membership_of)
    return Procedure(kind, "MEM", title, desk=DESK, steps=[*steps, *common_steps(DESK)], **parts)


def membership_of(case: Case) -> Membership | None:
    """Today's, on the case's segment."""
    return Membership.objects.on(clock.today()).filter(firm=case.firm_id or 0, segment=case.segment).first()


def trading_segments(case: Case) -> set[str]:
    memberships = Membership.objects.on(clock.today()).filter(firm=case.firm_id or 0)
    return {membership.segment for membership in memberships if membership.roles != [MemberRole.OBSERVER]}


def is_still_a_member(case: Case) -> Any:
    return None if membership_of(case) else _("The firm is no longer a member of this segment.")


def is_in_good_standing(case: Case) -> Any:
    """On this segment, and on those that it extends: new roles must not outlast or escape what holds there."""
    base = case.edition.members.extension_of
    own = Membership.objects.filter(firm=case.firm_id or 0, segment__in=[case.segment, *(base.value if base else ())])
    if leaving := own.filter(ended_on__gte=clock.today()).first():
        return _("The firm's membership ends on %(day)s.") % {"day": shown(leaving.ended_on)}
    if coming := own.filter(admitted_on__gt=clock.today()).first():
        return _("The firm's membership starts only on %(day)s.") % {"day": shown(coming.admitted_on)}
    if Restriction.objects.filter(membership__in=own.on(clock.today())).exclude(ends_at__lte=clock.now()).exists():
        return _("A measure against the firm must end first.")
    return None


def is_the_only_one(case: Case) -> Any:
    other = Case.objects.open().filter(kind=case.kind, segment=case.segment, firm=case.firm_id).first()
    return other and _("%(case)s is already under way.") % {"case": other}


def withdrawal(*sources: str) -> Step:
    return Step("withdraw", _("Withdraw"), _("Withdrawn by the firm"), [FIRM], sources, WITHDRAWN.name, minor=True)


def refusal(source: str, by: Party = DESK) -> Step:
    def letter(act: Act) -> Text:
        return Text(
            _("Refusal of your request"), [_("Your request is refused, for these reasons:"), act.answers["reasons"]]
        )

    return Step(
        "refuse",
        _("Refuse"),
        _("Refused"),
        [by],
        [source],
        REFUSED.name,
        form=ReasonsForm,
        guards=[no_open_request],
        letters=[letter],
        minor=True,
    )


def sentence(act: Act, words: Any, article: str, **facts: Any) -> str:
    """For letters and notices: fills in the firm and the segment, and cites the edition's article."""
    case = act.case
    facts |= {"firm": case.firm or case.name, "segment": case.get_segment_display()}
    return papers.cited(words % facts, case.article(article))


def reasons(act: Act) -> str:
    given = act.answers.get("reasons")
    return _("Reasons: %(reasons)s") % {"reasons": given} if given else ""
