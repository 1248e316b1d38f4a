"""A firm asks to cancel an entry that is wrong in the matching service, while the trade stands (AIM Rule 6020.2)."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from membership.procedures import REFUSED, WITHDRAWN, refusal, sentence, trading_segments, withdrawal
from trading.models import Instruction, Trade, TradingDay
from vorvel.accounts.roles import FIRM_ROLES, STAFF
from vorvel.base import clock, locks
from vorvel.cases import terms
from vorvel.cases.common import common_steps, no_open_request
from vorvel.cases.declaration import NEW, Act, Limit, Procedure, Stage, Step, never
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Line, Paragraphs, not_future
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.cases.parties import CLOCK, DESK, FIRM, TRADER
from vorvel.notices.paper import Text
from vorvel.rulebook.segments import Segment
from vorvel.web.display import shown
from vorvel.web.forms import DayField

KIND = "wrong-entry"


def own(rows: QuerySet, case: Case, said: dict[str, Any]) -> QuerySet:
    of_trade = rows.filter(day__segment=case.segment, day__date=said["day"], trade_id=said["trade_id"])
    return of_trade.filter(Q(buyer=case.firm_id) | Q(seller=case.firm_id))


class WrongEntryForm(CaseForm):
    day = DayField(label=_("Trading day"), validators=[not_future])
    trade_id = Line(_("Trade id"), _("Leave empty for an entry that the venue did not send."), required=False)
    reasons = Paragraphs(_("Which entry, and what is wrong with it"))
    file = DocumentField(_("Document"), required=False)

    def clean_day(self) -> date:
        count = terms.count(KIND, self.cleaned_data["day"], self.edition)
        if count.last_day < clock.today():
            words = _("The time limit ran out on %(day)s.") % {"day": shown(count.last_day)}
            raise forms.ValidationError(cited(words, count.term.article))
        return self.cleaned_data["day"]

    def clean(self) -> None:
        said = self.cleaned_data
        if self.errors or not said["trade_id"]:
            return
        if not own(Trade.objects.live(), self.case, said).exists():
            words = _("The firm has no trade of that day with these ids: %(ids)s.") % {"ids": said["trade_id"]}
            self.add_error("trade_id", words)
        elif not own(Instruction.objects.standing(), self.case, said).exists():
            self.add_error("trade_id", _("The venue has sent no entry for this trade."))


class CancellationForm(CaseForm):
    agreed = Declaration(_("The other firm asks for it too"))
    remarks = Paragraphs(_("Remarks"), required=False)


def strike(act: Act) -> None:
    """The next batch reverses the entry, and sends the trade as the registers then have it."""
    said = act.case.said("request")
    locks.hold(f"day {act.case.segment} {said['day']}")
    if said["trade_id"] and own(Instruction.objects.standing(), act.case, said).update(struck_by=act.case):
        TradingDay.objects.filter(segment=act.case.segment, date=said["day"]).update(batched_revision=0)


def letter(act: Act) -> Text:
    said = act.case.said("request")
    first = sentence(act, _("The venue cancels the entry that you reported, of %(day)s."), KIND, day=shown(said["day"]))
    again = said["trade_id"] and _("The trade %(trade_id)s stands, and is sent for settlement again.") % said
    return Text(_("Cancellation of a wrong entry"), [first, again, act.answers["remarks"]])


def summary(case: Case) -> list[tuple[Any, Any]]:
    return [(WrongEntryForm.base_fields[name].label, case.said("request")[name]) for name in ("day", "trade_id")]


NEXT_DAY = Limit(
    "cancellation",
    _("Cancel the entry"),
    DESK,
    KIND,
    lambda act: act.answers["day"],
    met_by=["cancel", "refuse"],
    lapse="lapse",
)

WRONG_ENTRY = Procedure(
    KIND,
    "FAI",
    _("Wrong entry for settlement"),
    STAFF | FIRM_ROLES,
    desk=DESK,
    offered=lambda case: case.article(KIND) and trading_segments(case) & set(Segment(case.segment).memberships),
    stages=[
        Stage("requested", _("To cancel"), DESK),
        Stage("cancelled", _("Entry cancelled"), outcome="good"),
        Stage("lapsed", _("Lapsed"), outcome="quiet", on_line=never),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "request",
            _("Report a wrong entry"),
            _("Wrong entry reported"),
            [FIRM, TRADER, DESK],
            [NEW],
            "requested",
            KIND,
            WrongEntryForm,
            starts=[NEXT_DAY],
        ),
        Step(
            "cancel",
            _("Cancel the entry"),
            _("Entry cancelled"),
            [DESK],
            ["requested"],
            "cancelled",
            KIND,
            CancellationForm,
            intro=_(
                "For a trade that the venue sent, mend the registers: the next batch reverses it and sends it again. "
                "Cancel any other entry in the matching service itself."
            ),
            guards=[no_open_request],
            effect=strike,
            letters=[letter],
            shows=["request"],
        ),
        Step("lapse", "", _("Request lapsed"), [CLOCK], ["requested"], "lapsed"),
        refusal("requested"),
        withdrawal("requested"),
        *common_steps(DESK),
    ],
    describe=lambda case: ("", case.said("request").get("trade_id") or ""),
    summary=summary,
)
