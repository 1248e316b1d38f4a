"""Market-making agreements and their ending: Bonds Order Driven Art. 14 and 15, AIM Rules 4020 to 4028."""

from datetime import date

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from listing.models import Appointment
from listing.specialists.duties import (
    ConclusionForm,
    InstrumentsForm,
    OfferForm,
    appointments,
    cut_short,
    isins_of,
    listings,
)
from listing.specialists.models import Duty
from membership.models import Membership
from membership.procedures import (
    REFUSED,
    WITHDRAWN,
    about_a_member,
    is_in_good_standing,
    is_still_a_member,
    is_the_only_one,
    membership_of,
    refusal,
    sentence,
    trading_segments,
    withdrawal,
)
from vorvel.base import clock
from vorvel.cases.common import no_open_request
from vorvel.cases.declaration import NEW, Act, Limit, Stage, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, not_past
from vorvel.cases.models import Case
from vorvel.cases.parties import DESK, FIRM
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import DayField


def agreements(case: Case) -> QuerySet:
    """Those that have no last day yet."""
    return appointments(case, clock.today()).filter(role=Duty.MARKET_MAKER, valid_to=None)


class RequestForm(OfferForm):
    undertakes = Declaration(
        _("Quoting obligations"), _("The firm will quote both sides, mark those orders, and monitor its compliance.")
    )
    reduced_under_stress = Declaration(_("Reduced obligations under stress"), required=False)
    file = DocumentField(_("Signed agreement"))

    def adapt(self) -> None:
        if article := self.case.article("reduced-under-stress"):
            self.fields["reduced_under_stress"].help_text = article
        else:
            self.drop("reduced_under_stress")


class NoticeForm(InstrumentsForm):
    unknown = _("The firm has no open-ended market-making agreement on: %(isins)s.")
    wished_day = DayField(label=_("Last day that the firm would like"), validators=[not_past], required=False)

    def adapt(self) -> None:
        self.initial["isins"] = " ".join(sorted(self.known([])))

    def known(self, isins: list[str]) -> set[str]:
        return set(agreements(self.case).values_list("listing__instrument__isin", flat=True))


class EndForm(CaseForm):
    last_day = DayField(label=_("Last day of the obligations"), validators=[not_past])

    def adapt(self) -> None:
        ending = agreements(self.case).filter(listing__instrument__isin__in=isins_of(self.case))
        self.earliest = max([clock.today(), *ending.values_list("valid_from", flat=True)])
        self.initial["last_day"] = max(self.case.said("give-notice")["wished_day"] or self.earliest, self.earliest)

    def clean_last_day(self) -> date:
        day, membership = self.cleaned_data["last_day"], Membership.objects.filter(firm=self.case.firm)
        if day < self.earliest:
            raise forms.ValidationError(_("The end cannot come before the start."))
        end = membership.filter(segment=self.case.segment).latest("admitted_on").ended_on
        return min(day, end or day)  # Its obligations cannot outlast the membership.


def conclude(act: Act) -> None:
    case = act.case
    terms = {"role": Duty.MARKET_MAKER, "reduced_under_stress": case.said("request")["reduced_under_stress"]}
    for listing in listings(case, isins_of(case)):
        act.record(Appointment(firm=case.firm, listing=listing, **terms, **act.answers))


def end(act: Act) -> None:
    cut_short(
        act,
        appointments(act.case, clock.today()).filter(
            role=Duty.MARKET_MAKER, listing__instrument__isin__in=isins_of(act.case)
        ),
        act.answers["last_day"],
    )


def concluded(act: Act) -> Text:
    words = _("%(firm)s is a market maker on %(segment)s from %(day)s, for these instruments.")
    first = sentence(act, words, "market-making", day=shown(act.answers["valid_from"]))
    terms = [
        f"{act.form[n].label}: {shown(act.answers[n])}" for n in ("min_quantity", "max_spread_pct") if act.answers[n]
    ]
    return Text(_("Market making by %(firm)s") % {"firm": act.case.name}, [first, shown(isins_of(act.case)), *terms])


def ended(act: Act) -> Text:
    words = _("%(firm)s is a market maker on %(segment)s until %(day)s inclusive, for these instruments.")
    first = sentence(act, words, "market-making-end", day=shown(act.answers["last_day"]))
    return Text(_("End of market making by %(firm)s") % {"firm": act.case.name}, [first, shown(isins_of(act.case))])


AGREEMENT = about_a_member(
    "market-making",
    _("Market-making agreement"),
    offered=lambda case: case.article("market-making") and case.segment in trading_segments(case),
    stages=[
        Stage("requested", _("Awaiting approval"), DESK),
        Stage("concluded", _("Concluded"), outcome="good"),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "request",
            _("Ask for an agreement"),
            _("Agreement requested"),
            [FIRM],
            [NEW],
            "requested",
            "market-making",
            RequestForm,
            guards=[is_in_good_standing],
        ),
        Step(
            "conclude",
            _("Conclude the agreement"),
            _("Agreement concluded"),
            [DESK],
            ["requested"],
            "concluded",
            "market-making",
            ConclusionForm,
            guards=[no_open_request, is_still_a_member, is_in_good_standing],
            effect=conclude,
            letters=[concluded],
            notice=concluded,
        ),
        refusal("requested"),
        withdrawal("requested"),
    ],
)

AGREEMENT_END = about_a_member(
    "market-making-end",
    _("End of a market-making agreement"),
    offered=lambda case: membership_of(case) and agreements(case).exists(),
    stages=[Stage("given", _("Notice given"), DESK), Stage("set", _("Last day set"), outcome="good"), WITHDRAWN],
    steps=[
        Step(
            "give-notice",
            _("Give notice"),
            _("Notice of the end of market making given"),
            [FIRM],
            [NEW],
            "given",
            "market-making-end",
            NoticeForm,
            guards=[is_the_only_one],
            starts=[
                Limit("date", _("Tell the firm when its obligations end"), DESK, "market-making-end", met_by=["set"])
            ],
        ),
        Step(
            "set",
            _("Set the last day"),
            _("Last day set"),
            [DESK],
            ["given"],
            "set",
            "market-making-end",
            EndForm,
            effect=end,
            letters=[ended],
            notice=ended,
        ),
        withdrawal("given"),
    ],
)
