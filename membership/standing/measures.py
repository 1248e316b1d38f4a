"""Suspension, inhibition and limits, up to reinstatement: Bonds Order Driven Art. 23, AIM Rules 1016, 1017 and 1021."""

from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from membership.models import Restriction
from membership.procedures import about_a_member, is_still_a_member
from membership.standing import forms, letters, shared
from membership.standing.models import CLEARING
from membership.standing.shared import CANCELLING
from vorvel.base import clock
from vorvel.cases.declaration import NEW, Act, Limit, Stage, Step
from vorvel.cases.forms import ReasonsForm
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, DESK, MANAGER
from vorvel.rulebook.rules import Ground
from vorvel.rulebook.vocabulary import GroundName, Measure
from vorvel.web.display import shown

PROPOSED, IN_FORCE, ENDED = "proposed", "in-force", "ended"
LIVE = [CANCELLING, IN_FORCE]


def terms_of(case: Case) -> dict[str, Any]:
    return {"measure": Measure.SUSPENSION.value} | case.said("propose", "suspend")


def ground_of(case: Case) -> Ground:
    return case.edition.grounds[terms_of(case)["ground"]]


def clears_orders(case: Case) -> bool:
    return terms_of(case)["measure"] in CLEARING


def first_day(act: Act) -> date:
    return act.case.restrictions.all()[0].starts_at.astimezone(clock.MILAN).date()


def summary(case: Case) -> list[tuple[Any, Any]]:
    terms, restriction = terms_of(case), case.restrictions.first()
    return [
        (_("Measure"), Measure(terms["measure"]).label),
        (_("Ground"), f"{GroundName(terms['ground']).label} ({ground_of(case).article})"),
        (_("From"), restriction.starts_at if restriction else terms.get("starts_at")),
        (_("Until"), restriction.ends_at if restriction else terms.get("last_day")),
        (_("Terms"), terms.get("details")),
    ]


def impose(act: Act) -> None:
    """A measure never reaches back before its decision."""
    terms, memberships = terms_of(act.case), shared.reached(act.case)
    period = {
        "starts_at": max(terms.get("starts_at") or clock.now(), clock.now()),
        "ends_at": clock.at(terms["last_day"] + clock.DAY) if terms.get("last_day") else None,
    }
    facts = {"measure": terms["measure"], "ground": terms["ground"], "details": terms.get("details") or ""}
    for membership in memberships if terms.get("extensions") else memberships[:1]:
        act.record(Restriction(membership=membership, case=act.case, **facts, **period))


def lift(act: Act) -> None:
    moment = act.answers.get("ends_at") or clock.at(clock.today() + clock.DAY)
    for restriction in act.case.restrictions.exclude(ends_at__lte=moment):
        restriction.ends_at = max(moment, restriction.starts_at)
        act.record(restriction)


def is_not_over(case: Case) -> Any:
    last_day = terms_of(case).get("last_day")
    return _("The proposed period has passed.") if last_day and last_day < clock.today() else None


def has_begun(case: Case) -> Any:
    starts_at = case.restrictions.all()[0].starts_at
    return (
        _("The measure starts only on %(moment)s.") % {"moment": shown(starts_at)} if starts_at > clock.now() else None
    )


def regulator_was_told(case: Case) -> Any:
    return _("First confirm that Consob was told.") if case.running(TELL) else None


def review_is_due(case: Case) -> Any:
    deadline = case.running(REVIEW)
    if deadline and deadline.due_on > clock.today():
        return _("The review is due on %(day)s.") % {"day": shown(deadline.due_on)}
    return None


END = Limit(
    "end", _("Last day of the measure"), CLOCK, start=lambda act: terms_of(act.case).get("last_day"), lapse="expire"
)
TELL = Limit(
    "tell-regulator",
    _("Tell Consob"),
    DESK,
    start=lambda act: clock.today() if ground_of(act.case).tell_regulator else None,
    met_by=["confirm-told"],
    internal=True,
)
REVIEW = Limit(
    "review",
    _("Review the suspension"),
    MANAGER,
    forms.REVIEW_TERM,
    start=lambda act: first_day(act) if ground_of(act.case).reviewed else None,
    met_by=["review"],
)
CANCEL = shared.cancelling_task(first_day)

IMPOSING: dict[str, Any] = {"article": "measure", "effect": impose, "notice": letters.measure_notice}
DECIDING: dict[str, Any] = IMPOSING | {
    "label": _("Impose the measure"),
    "done": _("Measure imposed"),
    "by": [MANAGER],
    "sources": [PROPOSED],
    "form": forms.DecisionForm,
    "guards": [is_still_a_member, is_not_over],
    "apart_from": ["propose"],
    "letters": [letters.measure],
}
LIFTING: dict[str, Any] = {
    "label": _("Reinstate"),
    "done": _("Reinstated"),
    "sources": LIVE,
    "target": ENDED,
    "article": "measure",
    "form": forms.LiftForm,
    "guards": [regulator_was_told],
    "effect": lift,
    "letters": [letters.reinstatement],
    "notice": letters.reinstatement_notice,
    "minor": True,
}
OVERTAKEN = Step("overtaken", "", _("Ended with the membership"), [CLOCK], LIVE, ENDED, effect=lift)

MEASURE = about_a_member(
    "measure",
    _("Measure against a member"),
    stages=[
        Stage(PROPOSED, _("Awaiting decision"), MANAGER),
        shared.cancelling_stage(on_line=clears_orders),
        Stage(IN_FORCE, _("In force")),
        Stage(ENDED, _("Ended"), outcome="quiet"),
        Stage("declined", _("Not imposed"), outcome="quiet", on_line=lambda case: False),
    ],
    steps=[
        Step(
            "propose",
            _("Propose a measure"),
            _("Measure proposed"),
            [DESK],
            [NEW],
            PROPOSED,
            "measure",
            forms.MeasureForm,
            internal=True,
        ),
        Step("impose", target=CANCELLING, applies=clears_orders, starts=[CANCEL, END], **DECIDING),
        Step("limit", target=IN_FORCE, applies=lambda case: not clears_orders(case), starts=[END], **DECIDING),
        Step(
            "decline",
            _("Decline"),
            _("Proposal declined"),
            [MANAGER],
            [PROPOSED],
            "declined",
            form=ReasonsForm,
            apart_from=["propose"],
            internal=True,
            minor=True,
        ),
        Step(
            "suspend",
            _("Suspend at once"),
            _("Suspended"),
            [DESK],
            [NEW],
            CANCELLING,
            form=forms.AtOnceForm,
            intro=_("On these grounds the rulebook leaves no choice, so no decision is needed."),
            applies=lambda case: any(ground.at_once for ground in case.edition.grounds.values()),
            starts=[CANCEL, TELL, REVIEW],
            letters=[letters.measure, letters.to_regulator],
            **IMPOSING,
        ),
        shared.confirmation(IN_FORCE, has_begun),
        Step(
            "confirm-told",
            _("Confirm that Consob was told"),
            _("Consob was told"),
            [DESK],
            LIVE,
            form=forms.ToldForm,
            intro=_("The letter to send is among the case's documents."),
            applies=lambda case: case.running(TELL),
            internal=True,
        ),
        Step(
            "review",
            _("Record the review"),
            _("Suspension reviewed"),
            [MANAGER],
            LIVE,
            form=ReasonsForm,
            intro=_("The suspension stays. To exclude the firm, the market desk opens a case from the firm's page."),
            applies=lambda case: case.running(REVIEW),
            guards=[review_is_due],
            internal=True,
        ),
        Step("reinstate", by=[MANAGER], applies=lambda case: not ground_of(case).at_once, **LIFTING),
        Step("restore", by=[DESK, MANAGER], applies=lambda case: ground_of(case).at_once, **LIFTING),
        Step("expire", "", _("The measure's period ended"), [CLOCK], LIVE, ENDED),
        OVERTAKEN,
    ],
    summary=summary,
)
