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


def _memberships(case: Case) -> list[Membership]:
    return list(Membership.objects.filter(firm=case.firm_id or 0))


def memberships_of(case: Case) -> list[Membership]:
    """The firm's, of any time."""
    return case.of_firm(_memberships)


def _restricted(case: Case) -> set[int]:
    unended = Restriction.objects.filter(membership__firm=case.firm_id or 0).exclude(ends_at__lte=clock.now())
    return set(unended.values_list("membership", flat=True))


def _under_way(case: Case) -> dict[tuple[str, str], str]:
    """The reference of the firm's latest open case, by kind and segment."""
    cases = Case.objects.open().filter(firm=case.firm_id).reverse().values_list("kind", "segment", "reference")
    return {(kind, segment): reference for kind, segment, reference in cases}


def _held_today(case: Case) -> list[Membership]:
    return [row for row in memberships_of(case) if row.holds_on(clock.today())]


def membership_of(case: Case) -> Membership | None:
    """Today's, on the case's segment."""
    return next((row for row in _held_today(case) if row.segment == case.segment), None)


def trading_segments(case: Case) -> set[str]:
    return {row.segment for row in _held_today(case) if row.roles != [MemberRole.OBSERVER]}


def is_still_a_member(case: Case) -> Any:
    return None if membership_of(case) else _("The firm is no longer a member of this segment.")


def is_in_good_standing(case: Case) -> Any:
    """On this segment, and on those that it extends: new roles must not outlast or escape what holds there."""
    base = case.edition.members.extension_of
    today, segments = clock.today(), [case.segment, *(base.value if base else ())]
    own = [row for row in memberships_of(case) if row.segment in segments]
    if leaving := next((row for row in own if row.ended_on and row.ended_on >= today), None):
        return _("The firm's membership ends on %(day)s.") % {"day": shown(leaving.ended_on)}
    if coming := next((row for row in own if row.admitted_on > today), None):
        return _("The firm's membership starts only on %(day)s.") % {"day": shown(coming.admitted_on)}
    if case.of_firm(_restricted) & {row.pk for row in own if row.holds_on(today)}:
        return _("A measure against the firm must end first.")
    return None


def is_the_only_one(case: Case) -> Any:
    other = case.of_firm(_under_way).get((case.kind, case.segment))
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
