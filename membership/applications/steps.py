"""Joining a segment, or adding roles: Bonds Order Driven Art. 16 to 18, RFQ Art. 2 and 4, AIM Rules 1010 to 1020."""

from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from membership.applications import effects, letters, questions, review, rules
from membership.procedures import (
    WITHDRAWN,
    about_a_member,
    is_in_good_standing,
    is_the_only_one,
    membership_of,
    withdrawal,
)
from vorvel.base import clock
from vorvel.cases import sections
from vorvel.cases.common import no_open_request, unlock
from vorvel.cases.declaration import NEW, Act, Limit, Stage, Step
from vorvel.cases.forms import ReasonsForm
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, DESK, FIRM, MANAGER

DRAFT, RECEIVED, INCOMPLETE, REVIEW, PROPOSED = "draft", review.RECEIVED, "incomplete", "review", "proposed"
WITH_THE_VENUE = [RECEIVED, REVIEW, PROPOSED]


def never(case: Case) -> bool:
    return False


STAGES = [
    Stage(DRAFT, _("Draft"), FIRM, is_draft=True),
    Stage(RECEIVED, _("Completeness check"), DESK),
    Stage(INCOMPLETE, _("To be completed"), FIRM, on_line=never),
    Stage(REVIEW, _("Check of requirements"), DESK, reopens=True),
    Stage(PROPOSED, _("Awaiting decision"), MANAGER),
    Stage("admitted", _("Admitted"), outcome="good"),
    Stage("rejected", _("Rejected"), outcome="bad", on_line=never),
    Stage("lapsed", _("Lapsed"), outcome="quiet", on_line=never),
    WITHDRAWN,
]

COMPLETION = Limit(
    "completion",
    _("Complete the application"),
    FIRM,
    "member-application-lapse",
    met_by=["resubmit"],
    during=[INCOMPLETE],
    lapse="lapse",
)
# Rule 1013 counts from the day on which the documents were complete, not from the day on which the venue says so.
DECISION = Limit(
    "decision",
    _("Decide on the application"),
    MANAGER,
    "member-decision",
    met_by=["admit", "reject"],
    during=WITH_THE_VENUE,
)


def end_of_first_month(act: Act) -> date:
    return act.case.deadlines.filter(name=DECISION.name).latest("pk").due_on


EXTENDED = Limit(
    "extended-decision",
    _("Decide on the application, as extended"),
    MANAGER,
    "member-decision-extension",
    start=end_of_first_month,
    met_by=DECISION.met_by,
    during=WITH_THE_VENUE,
)
SHORTFALL = Limit(
    "shortfall",
    _("Tell the applicant what is not met"),
    DESK,
    start=lambda act: clock.today() if act.case.article("shortfall") and review.unmet(act.case) else None,
    met_by=["tell-shortfall"],
    article="shortfall",
    internal=True,
)
ABANDONED = Limit(
    "abandoned",
    _("Decide on the application that stays incomplete"),
    MANAGER,
    start=lambda act: act.answers["decide_by"],
    met_by=["reject"],
    during=[INCOMPLETE],
    internal=True,
)


def shortfall_was_told(case: Case) -> Any:
    return _("First tell the applicant what is not met.") if case.running(SHORTFALL) else None


def has_no_other_application(case: Case) -> Any:
    """A newcomer's account stands for one firm, which its first admission puts in the register."""
    if case.firm:
        return is_the_only_one(case)
    other = Case.objects.open().filter(kind=case.kind, opened_by=case.opened_by).first()
    return other and _("%(case)s is already under way.") % {"case": other}


def has_roles_to_ask_for(case: Case) -> Any:
    membership = membership_of(case)
    if not rules.open_roles(case.edition, set(membership.roles if membership else ())):
        return _("The firm already holds every role here.")
    return None


def can_be_extended(case: Case) -> Any:
    if case.last("extend"):
        return _("The limit can be extended only once.")
    deadline = case.running(DECISION)
    return _("The limit has already passed.") if deadline is None or deadline.is_late else None


SENDING: dict[str, Any] = {
    "by": [FIRM],
    "target": RECEIVED,
    "article": "application",
    "guards": [sections.are_complete, review.may_extend],
    "intro": _("After this, you can change only what the venue asks you to."),
    "starts": [DECISION],
    "effect": effects.tidy,
    "letters": [letters.receipt, letters.copy],
}

STEPS = [
    Step(
        "start",
        _("Start an application"),
        _("Application started"),
        [FIRM],
        [NEW],
        DRAFT,
        "application",
        intro=_("The venue sees nothing until you submit it."),
        guards=[has_no_other_application, review.may_extend, is_in_good_standing, has_roles_to_ask_for],
        effect=effects.choose_form,
    ),
    Step("submit", _("Submit"), _("Application submitted"), sources=[DRAFT], **SENDING),
    Step(
        "find-complete",
        _("Confirm that it is complete"),
        _("Found complete"),
        [DESK],
        [RECEIVED],
        REVIEW,
        "completeness",
        review.InTurn,
        guards=[no_open_request],
    ),
    Step(
        "find-incomplete",
        _("Ask to complete"),
        _("Asked to complete the application"),
        [DESK],
        [RECEIVED],
        INCOMPLETE,
        "completeness",
        review.CompletionForm,
        guards=[no_open_request],
        starts=[COMPLETION],
        effect=unlock,
        letters=[letters.request_to_complete],
    ),
    Step("resubmit", _("Submit again"), _("Application completed"), sources=[INCOMPLETE], **SENDING),
    Step(
        "lapse", "", _("Application lapsed"), [CLOCK], [INCOMPLETE], "lapsed", "completeness", letters=[letters.lapse]
    ),
    Step(
        "check",
        _("Check the requirements"),
        _("Requirements checked"),
        [DESK],
        [REVIEW],
        article="review",
        form=review.CheckForm,
        starts=[SHORTFALL],
        internal=True,
    ),
    Step(
        "tell-shortfall",
        _("Tell the applicant what is not met"),
        _("Told which requirements are not met"),
        [DESK],
        [REVIEW],
        article="shortfall",
        form=ReasonsForm,
        applies=lambda case: case.running(SHORTFALL),
        letters=[letters.shortfall],
    ),
    Step(
        "propose",
        _("Propose a decision"),
        _("Decision proposed"),
        [DESK],
        [REVIEW],
        PROPOSED,
        "review",
        review.ProposalForm,
        guards=[no_open_request, shortfall_was_told],
        internal=True,
    ),
    Step(
        "propose-rejection",
        _("Propose rejection"),
        _("Rejection proposed, as the application stays incomplete"),
        [DESK],
        [INCOMPLETE],
        article="completeness",
        form=review.AbandonedForm,
        intro=_("Nothing lapses on this segment. The firm can still complete its application until the decision."),
        applies=lambda case: not (case.running(COMPLETION) or case.running(ABANDONED)),
        starts=[ABANDONED],
        internal=True,
        minor=True,
    ),
    Step(
        "admit",
        _("Admit"),
        _("Admitted"),
        [MANAGER],
        [PROPOSED],
        "admitted",
        "admission",
        review.AdmissionForm,
        guards=[
            no_open_request,
            sections.are_complete,
            review.all_are_met,
            review.may_extend,
            is_in_good_standing,
            review.has_the_same_roles,
        ],
        apart_from=["propose"],
        effect=effects.admit,
        letters=[letters.admission],
        notice=letters.admission_notice,
    ),
    Step(
        "reject",
        _("Reject"),
        _("Rejected"),
        [MANAGER],
        [PROPOSED, INCOMPLETE],
        "rejected",
        "admission",
        review.RejectionForm,
        applies=lambda case: case.stage_name == PROPOSED or case.running(ABANDONED),
        apart_from=["propose", "propose-rejection"],
        letters=[letters.rejection],
        minor=True,
    ),
    Step(
        "send-back",
        _("Send back"),
        _("Sent back for further checks"),
        [MANAGER],
        [PROPOSED],
        REVIEW,
        form=ReasonsForm,
        internal=True,
        minor=True,
    ),
    Step(
        "extend",
        _("Extend the time to decide"),
        _("Time to decide extended"),
        [DESK, MANAGER],
        [REVIEW, PROPOSED],  # Only once the documents are known to be complete, so that the month cannot start again.
        article="admission",
        form=ReasonsForm,
        applies=lambda case: EXTENDED.term in case.edition.terms,
        guards=[can_be_extended],
        starts=[EXTENDED],
        stops=[DECISION],
        letters=[letters.extension],
        minor=True,
    ),
    withdrawal(DRAFT, INCOMPLETE, *WITH_THE_VENUE),
]

APPLICATION = about_a_member(
    "application",
    _("Membership application"),
    stages=STAGES,
    steps=STEPS,
    offered=lambda case: not case.edition.parent_segment,  # A parent's members trade there without applying.
    sections=questions.SECTIONS,
    describe=effects.describe,
    summary=review.summary,
    checklist=review.checklist,
)
