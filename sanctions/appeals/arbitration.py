"""Arbitration: Bonds Order Driven Art. 84 and 85, AIM Rules C081 and C100 to C102.

The arbitrators have no accounts. The general manager records what they order, with their paper.
"""

from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from membership.procedures import reasons
from sanctions.measures import consob, effects, ending, ledger, letters, publication
from sanctions.measures.forms import ChangeForm, Reasoning
from sanctions.measures.models import Item, sanction_of
from sanctions.procedures import VENUE, Received, but, refusal, too_late
from vorvel.base import clock
from vorvel.cases.declaration import Act, Limit, Stage, Step, never
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Line, OneOf, ReasonsForm, Timely, not_future
from vorvel.cases.models import Case
from vorvel.cases.parties import ARBITRATORS, FIRM, MANAGER, WATCH
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import DayField

FOR_VENUE, IN_PART, FOR_FIRM = "venue", "part", "firm"
FINDINGS = {FOR_VENUE: _("For the venue"), IN_PART: _("In part for each"), FOR_FIRM: _("For the firm")}
STAGE = Stage("arbitration", _("In arbitration"), on_line=never)
FIRM_STARTS = ("appeal", "record-appeal")
STARTS = (*FIRM_STARTS, "venue-appeal")
NAMINGS = ("name-arbitrator", "firm-names-arbitrator")
ENDS = ("award", "award-change", "annul", "withdraw-appeal", "withdraw-measure")
WINDOW: dict[str, Any] = {"owed_by": FIRM, "met_by": FIRM_STARTS, "lapse": "appeal-ends", "takes_turn": False}

AFTER_RESOLUTION = Limit("appeal", _("Appeal to arbitration"), term="appeal", **WINDOW)
AFTER_REVIEW = Limit("arbitration", _("Start of arbitration"), term="arbitration", **WINDOW)
NAMING: dict[str, Any] = {"term": "arbitrator", "start": lambda act: act.form.done_on, "during": [STAGE.name]}
VENUES_ARBITRATOR = Limit("arbitrator", _("Name the venue's arbitrator"), MANAGER, met_by=["name-arbitrator"], **NAMING)
FIRMS_ARBITRATOR = Limit("firm-arbitrator", _("Name the firm's arbitrator"), FIRM, met_by=NAMINGS, **NAMING)
THIRD = Limit(
    "third-arbitrator",
    _("Agree on the third arbitrator"),
    ARBITRATORS,
    met_by=["name-chair"],
    **but(NAMING, term="third-arbitrator"),
)


def window_of(case: Case) -> Limit:
    return AFTER_RESOLUTION if AFTER_RESOLUTION.name in case.procedure.limits else AFTER_REVIEW


def is_under_way(case: Case) -> bool:
    return bool(case.last(*STARTS) and not case.last(*ENDS))


def may_start(case: Case) -> bool:
    return case.disclosed and not (case.last(*STARTS) or ending.is_over(case))


def comes_after_the_panel(case: Case) -> Any:
    if not case.last("determine"):
        return refusal(case, _("Arbitration is possible only after the Probiviri have decided."), "panel-first")
    if window_of(case) is AFTER_RESOLUTION and not sanction_of(case):
        return refusal(case, _("There is no measure to appeal against yet."), "appeal")
    return None


def is_in_time(case: Case) -> Any:
    return too_late(case, window_of(case), clock.today())


def lacks_an_arbitrator(case: Case) -> Any:
    return None if case.last("name-chair") else refusal(case, _("First record all three arbitrators."), "arbitration")


def is_to_name(case: Case) -> bool:
    return is_under_way(case) and not case.last(*NAMINGS)


def is_stayable(case: Case) -> bool:
    sanction = sanction_of(case)
    return bool(is_under_way(case) and sanction and sanction.stands)


class AppealForm(CaseForm):
    subject = Reasoning(_("What is contested, and why"))
    arbitrator = Line(_("The arbitrator whom the claimant names"))
    file = DocumentField(_("The notice that was served"), required=False)


class RecordedAppealForm(Received, AppealForm):
    def clean_received_on(self) -> date:
        return self.within(window_of(self.case), "determine", "resolve")


class Dated(CaseForm):
    """For an act that took place outside, and is recorded afterwards."""

    made_on = DayField(label=_("Date"), validators=[not_future], initial=clock.today)

    @property
    def done_on(self) -> date:
        return self.cleaned_data.get("made_on") or super().done_on

    def clean_made_on(self) -> date:
        day, start = self.cleaned_data["made_on"], self.case.last(*STARTS)
        assert start
        if day < (began := self.case.said(*STARTS).get("received_on") or start.day):
            self.add_error("made_on", _("The arbitration began only on %(day)s.") % {"day": shown(began)})
        return day


class Naming(CaseForm):
    def clean_name(self) -> str:
        name, named = (
            self.cleaned_data["name"],
            [self.case.said(*STARTS)["arbitrator"], self.case.said(*NAMINGS).get("name")],
        )
        if name.casefold() in (other.casefold() for other in named if other):
            self.add_error("name", _("This person is an arbitrator already."))
        return name


class ArbitratorForm(Naming, Timely, Dated):
    limits = (VENUES_ARBITRATOR.name,)

    name = Line(_("The other party's arbitrator"))
    by_court = Declaration(_("Named by the court, as the party did not"), required=False)

    field_order = ["name"]


class OwnArbitratorForm(Naming):
    name = Line(_("The firm's arbitrator"))


class ChairForm(Naming, Dated):
    name = Line(_("The third arbitrator, who presides"))
    by_authority = Declaration(_("Named by the authority in the rulebook, as the two did not agree"), required=False)

    field_order = ["name"]


class OrderForm(Dated):
    reasons = Reasoning(_("Reasons"))
    file = DocumentField(_("The arbitrators' paper"), required=False)


class AwardForm(OrderForm):
    finding = OneOf(_("The arbitrators find"), list(FINDINGS.items()))

    def adapt(self) -> None:
        if sanction_of(self.case):  # The step itself says how they found.
            self.drop("finding")


class ChangingAwardForm(Dated, ChangeForm):
    file = DocumentField(_("The arbitrators' paper"), required=False)


def receipt(act: Act) -> Text:
    case, limit = act.case, FIRMS_ARBITRATOR if act.event.step_name == "venue-appeal" else VENUES_ARBITRATOR
    first = _("Arbitration was started on %(day)s. The claimant's arbitrator is %(name)s.")
    facts = {"day": act.form.done_on, "name": act.answers["arbitrator"]}
    naming = letters.way_on(case, limit, str(_("The other party names its arbitrator by %(day)s.")))
    no_stay = sanction_of(case) and refusal(case, _("The measure goes on, unless the arbitrators stay it."), "stay")
    return Text(_("Start of arbitration"), [refusal(case, first, "arbitration", **facts), naming, no_stay])


def stayed(act: Act) -> Text:
    words = _("The arbitrators have stayed the measure until their award. Days already served will count.")
    return Text(_("Stay of the measure"), [refusal(act.case, words, "stay"), reasons(act)])


def outcome(act: Act) -> Text:
    in_effect = letters.in_effect(act.case) if sanction_of(act.case) else []
    finding = FINDINGS.get(act.answers.get("finding", ""))
    first = f"{act.event}: {finding}." if finding else f"{act.event}."
    return Text(_("End of the arbitration"), [first, reasons(act), *in_effect])


def stay(act: Act) -> None:
    effects.stay(act)
    consob.keep_informed(act)


def go_on(act: Act) -> None:
    effects.resume(act, act.answers if "penalties" in act.answers else None)
    consob.keep_informed(act)


def annul(act: Act) -> None:
    ending.annul(act)
    ledger.charge(act.case, Item.FEES, None, None)  # The firm is no longer the loser.


def was_publicly_stayed(case: Case) -> bool:
    """If so, the market has heard of the stay, and must hear of its end."""
    return publication.is_public(case) and bool(case.last("stay"))


STARTING: dict[str, Any] = {"article": "arbitration", "applies": may_start, "letters": [receipt], "minor": True}
RECORDING: dict[str, Any] = {"by": [MANAGER], "article": "arbitration", "applies": is_under_way, "tells": [WATCH]}
ORDERING: dict[str, Any] = RECORDING | {"applies": lambda case: is_under_way(case) and not lacks_an_arbitrator(case)}
GOING_ON: dict[str, Any] = {
    "effect": go_on,
    "letters": [outcome, consob.copy_of(outcome)],
    "notice": letters.correction,
    "notice_if": was_publicly_stayed,
}
STEPS = [
    Step(
        "appeal",
        _("Start arbitration"),
        _("The firm started arbitration"),
        [FIRM],
        form=AppealForm,
        intro=_("This does not replace serving the notice as the law requires."),
        guards=[comes_after_the_panel, is_in_time],
        starts=[VENUES_ARBITRATOR],
        tells=VENUE,
        **STARTING,
    ),
    Step(
        "record-appeal",
        _("Record an arbitration"),
        _("The firm started arbitration"),
        VENUE,
        form=RecordedAppealForm,
        intro=_("For a notice that the firm served by other means."),
        starts=[VENUES_ARBITRATOR],
        tells=VENUE,
        **but(STARTING, applies=lambda case: may_start(case) and not comes_after_the_panel(case)),
    ),
    Step(
        "name-arbitrator",
        _("Record the second arbitrator"),
        _("Second arbitrator named"),
        form=ArbitratorForm,
        starts=[THIRD],
        **but(RECORDING, applies=is_to_name),
    ),
    Step(
        "name-chair",
        _("Record the third arbitrator"),
        _("Third arbitrator named"),
        form=ChairForm,
        **but(RECORDING, applies=lambda case: is_under_way(case) and case.last(*NAMINGS) and lacks_an_arbitrator(case)),
    ),
    Step(
        "withdraw-appeal",
        _("Record a withdrawal"),
        _("The arbitration ended without an award"),
        form=ReasonsForm,
        minor=True,
        **RECORDING | GOING_ON,
    ),
]
ON_A_MEASURE = [
    Step(
        "stay",
        _("Record a stay"),
        _("The arbitrators stayed the measure"),
        form=OrderForm,
        intro=_("The measure stops at once, and so do the times to pay, to put things right and to publish."),
        guards=[lacks_an_arbitrator],
        effect=stay,
        letters=[stayed, consob.copy_of(stayed)],
        notice=letters.correction,
        notice_if=publication.is_public,
        minor=True,
        **but(ORDERING, applies=is_stayable, article="stay"),
    ),
    Step("award", _("Award: upheld"), _("The arbitrators upheld the measure"), form=AwardForm, **ORDERING | GOING_ON),
    Step(
        "award-change",
        _("Award: changed"),
        _("The arbitrators changed the measure"),
        form=ChangingAwardForm,
        intro=_("Give the measure as it now stands. Days already served count towards its duration."),
        **but(ORDERING | GOING_ON, notice_if=publication.is_public),
    ),
    Step(
        "annul",
        _("Award: annulled"),
        _("The arbitrators annulled the measure"),
        form=OrderForm,
        intro=_("Any restriction ends at once, and what the firm paid is owed back. The record stays."),
        effect=annul,
        letters=[letters.annulled, consob.copy_of(letters.annulled)],
        notice=letters.correction,
        notice_if=publication.is_public,
        **ORDERING,
    ),
]
