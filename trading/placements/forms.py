"""The forms of a placement after its filing."""

from copy import copy
from datetime import date, datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listing.admission import review
from listing.admission.checklist import Checklists, Item
from listing.admission.drafting import RowsForm
from listing.models import Candidate, Placement
from trading.placements import filing
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Paragraphs, not_future
from vorvel.cases.models import Case
from vorvel.web.display import shown
from vorvel.web.forms import Amount, DayField, TimeField


def placement_of(case: Case) -> Placement:
    return Placement.objects.select_related("listing__instrument").get(case=case)


def unmet(candidate: Candidate, *, to_start: bool = False) -> list[Item]:
    return Checklists(candidate.case).unmet(candidate, to_start=to_start)


def listed(items: list[Item]) -> str:
    return _("Not yet met: %(items)s.") % {"items": "; ".join(str(item.label) for item in items)} if items else ""


class OnItsBond(RowsForm):
    """An admission's step, for the one instrument that a placement has."""

    def adapt(self) -> None:
        super().adapt()
        self.drop("rows")

    @property
    def chosen(self) -> list[Candidate]:
        return list(self.candidates.values())


class TickForm(OnItsBond, review.TickForm):
    pass


class WaiverForm(OnItsBond, review.WaiverForm):
    pass


class RemarksForm(CaseForm):
    remarks = Paragraphs(_("Remarks"), required=False)


class AmendForm(CaseForm):
    request = Paragraphs(_("What the firm must change"))


class EndForm(CaseForm):
    """An early close, or an extension (Art. 65)."""

    ends_on = DayField(label=_("Last day of the offer"))
    ends_time = TimeField(label=_("At"), help_text=_("By default, as that day closes."), required=False)
    auction_on = DayField(
        label=_("First day of the auction phase"),
        help_text=_("By default it moves with the last day, though not into the past."),
        required=False,
    )
    settlement_date = DayField(label=_("Settlement date"), required=False)

    def adapt(self) -> None:
        self.placement = placement = placement_of(self.case)
        kept = _("If empty, it stays %(day)s.") % {"day": shown(placement.settlement_date)}
        self.fields["settlement_date"].help_text = kept
        if not (placement.auction_from and placement.auction_from > clock.now()):
            self.drop("auction_on")

    def changes(self) -> dict[str, Any]:
        said, now = self.cleaned_data, self.placement
        end = clock.at(said["ends_on"], said["ends_time"] or now.closes)
        settlement = said["settlement_date"] or now.settlement_date
        return {"ends_at": end, "auction_from": self._auction_from(end), "settlement_date": settlement}

    def _auction_from(self, end: datetime) -> datetime | None:
        """The auction was promised, so a new end never drops it. A phase that has begun goes on."""
        now, trading = self.placement, VenueCalendars().trading
        if "auction_on" not in self.fields or not now.auction_from:
            return now.auction_from
        if day := self.cleaned_data["auction_on"]:
            return clock.at(day, now.opens)
        old = now.auction_from.astimezone(clock.MILAN)
        days = sum(trading.is_open(old.date() + count * clock.DAY) for count in range((now.last_day - old.date()).days))
        start = clock.at(trading.shift(end.date(), -days), old.time())
        return max(start if start < end else clock.at(end.date(), now.opens), clock.now())

    def clean(self) -> None:
        if self.errors:
            return
        now, new, trading = self.placement, self.changes(), VenueCalendars().trading
        end, bond = new["ends_at"], now.listing.instrument
        if not trading.is_open(end.date()):
            self.add_error("ends_on", filing.NOT_A_TRADING_DAY)
        elif end <= clock.now() or end == now.ends_at:
            self.add_error("ends_on", _("Give an end that is still to come, and is not the present one."))
        if not now.opens < end.time() <= now.closes:
            self.add_error("ends_time", _("This is outside the offer's hours."))
        if (day := self.cleaned_data.get("auction_on")) and not (
            trading.is_open(day) and clock.now() < new["auction_from"] < end
        ):
            self.add_error("auction_on", _("Give a trading day that is still to come, before the offer ends."))
        assert bond.maturity
        if fault := filing.settlement_fault(new["settlement_date"], end.date(), bond.maturity, bond.currency):
            self.add_error("settlement_date", fault)


class AskEndForm(EndForm):
    file = DocumentField(_("The issuer's notice"))


class AnnounceEndForm(EndForm):
    def adapt(self) -> None:
        super().adapt()
        asked = self.case.last("ask-change")
        self.initial.update(asked.answers if asked else {})
        if self.is_bound and not hasattr(self.data, "getlist"):
            self.data = dict(self.initial) | dict(self.data)


def usual_first_day(case: Case) -> date:
    """The day that the intermediary named, or else the one on which interest starts (Art. 67), if it can still be."""
    said = filing.filed(case)
    wanted = said["trading_start"] or said["interest_start"]
    after = max(placement_of(case).last_day, clock.today()) + clock.DAY
    return VenueCalendars().trading.on_or_after(max(wanted, after))


class StartForm(OnItsBond, review.StartForm):
    needs_checklist = False  # It is worked out with the answers.
    trading_start = DayField(
        label=_("First day of trading"),
        help_text=_("The day on which interest starts, unless the intermediary named another or it has passed."),
        required=False,
    )
    lot = Amount(_("Lot"))
    price_documents_date = DayField(
        label=_("Oldest document behind that price"), validators=[not_future], required=False
    )

    def adapt(self) -> None:
        super().adapt()
        (self.candidate,) = self.chosen
        facts = self.candidate.facts
        self.initial.update({name: facts[name] for name in ("lot", "price_documents_date")})
        self.initial["trading_start"] = usual_first_day(self.case)
        if not any(item.name == "price_documents" for item in Checklists(self.case).items(self.candidate)):
            self.drop("price_documents_date")

    def clean(self) -> None:
        if self.errors:
            return
        said, row = self.cleaned_data, self.candidate
        said |= {name: said[name] or self.initial[name] for name in said}
        row.typed = row.typed | said
        del row.facts
        if items := unmet(row, to_start=True):
            raise forms.ValidationError(listed(items))
        undated = copy(row)
        undated.decided_on = None  # An offer may outlast the 60 days of Art. 38, and Art. 67 sets the start itself.
        if objection := self.objection(undated, VenueCalendars().trading.is_open(said["trading_start"])):
            self.add_error("trading_start", objection)
        elif said["trading_start"] <= (last := placement_of(self.case).last_day):
            self.add_error("trading_start", _("The offer lasts until %(day)s.") % {"day": shown(last)})
