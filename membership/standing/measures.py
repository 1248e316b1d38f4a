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
from vorvel.web.display import citation, shown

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
        (_("Ground"), f"{GroundName(terms['ground']).label} ({citation(ground_of(case).article)})"),
        (_("From"), restriction.starts_at if restriction else terms.get("starts_at")),
        (_("Until"), restriction.ends_at) if restriction else (_("Last day"), terms.get("last_day")),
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
    moment = clock.at(act.answers["last_day"] + clock.DAY) if "last_day" in act.answers else clock.now()
    for restriction in act.case.restrictions.exclude(ends_at__lte=moment):
        restriction.ends_at = max(moment, restriction.starts_at)
        act.record(restriction)


def end_with_membership(act: Act) -> None:
    for restriction in act.case.restrictions.select_related("membership"):
        assert restriction.membership.ended_on
        end = max(clock.at(restriction.membership.ended_on + clock.DAY), restriction.starts_at)
        restriction.ends_at = min(end, restriction.ends_at or end)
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


def last_day_in_force(act: Act) -> date | None:
    """The case does not end by itself while the cancellation of orders is unconfirmed."""
    return act.case.restrictions.all()[0].last_day if act.case.stage_name == IN_FORCE else None


def has_no_choice(case: Case) -> bool:
    return ground_of(case).at_once


END = Limit("end", _("Last day of the measure"), CLOCK, start=last_day_in_force, lapse="expire")
TELL = Limit(
    "tell-regulator",
    _("Tell Consob"),
    DESK,
    start=lambda act: clock.today() if ground_of(act.case).tell_regulator else None,
    met_by=["confirm-told"],
    internal=True,
)
GRACE = Limit(
    "grace",
    _("Time to restore settlement, before a review"),
    CLOCK,
    forms.REVIEW_TERM,
    start=lambda act: first_day(act) if ground_of(act.case).reviewed else None,
    lapse="review-due",
)
REVIEW = Limit("review", _("Review the suspension"), MANAGER, met_by=["review"], internal=True)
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
    "sources": LIVE,
    "article": "measure",
    "guards": [regulator_was_told],
    "effect": lift,
    "letters": [letters.reinstatement],
    "notice": letters.reinstatement_notice,
    "minor": True,
}
NOW: dict[str, Any] = LIFTING | {
    "label": _("Reinstate now"),
    "done": _("Reinstated"),
    "target": ENDED,
    "form": ReasonsForm,
}
LATER: dict[str, Any] = LIFTING | {
    "label": _("Set the last day"),
    "done": _("Last day set"),
    "form": forms.EndForm,
    "starts": [END],
}
OVERTAKEN = Step("overtaken", "", _("Ended with the membership"), [CLOCK], LIVE, ENDED, effect=end_with_membership)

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
        Step("impose", target=CANCELLING, applies=clears_orders, starts=[CANCEL], **DECIDING),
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
            starts=[CANCEL, TELL, GRACE],
            letters=[letters.measure, letters.to_regulator],
            **IMPOSING,
        ),
        shared.confirmation(IN_FORCE, has_begun, starts=[END]),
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
            internal=True,
        ),
        Step("review-due", "", _("The suspension is due for review"), [CLOCK], LIVE, starts=[REVIEW]),
        Step("reinstate", by=[MANAGER], applies=lambda case: not has_no_choice(case), **NOW),
        Step("restore", by=[DESK, MANAGER], applies=has_no_choice, **NOW),
        Step("set-end", by=[MANAGER], **LATER),
        Step(
            "expire", "", _("The measure's period ended"), [CLOCK], [IN_FORCE], ENDED, letters=[letters.reinstatement]
        ),
        OVERTAKEN,
    ],
    summary=summary,
)
