import calendar
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _
from django.views import generic

from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.calendars.models import EURO, Amendment, Kind, VenueCalendars, validate_currency
from vorvel.notices import service as notices
from vorvel.notices.paper import Text
from vorvel.web import filters, pages, tables
from vorvel.web.display import shown
from vorvel.web.forms import RecordForm

AMENDMENTS = (_("Calendar amendments"), "amendments")
AMEND = pages.Action(_("Amend a calendar"), "amendment-add", "plus")


@dataclass(frozen=True)
class CalendarDay:
    date: date
    is_open: bool
    occasion: str
    amendment: Amendment | None


def year_of(kind: str, currency: str, year: int) -> list[CalendarDay]:
    calendars = VenueCalendars()
    currency = (currency or EURO) if kind == Kind.SETTLEMENT else ""
    chosen, amended = calendars.get(kind, currency), calendars.amended.get((kind, currency), {})
    names = chosen.closings(year, "it" if get_language() == "it" else "en")
    days = [date(year, 1, 1) + n * clock.DAY for n in range(365 + calendar.isleap(year))]
    return [
        CalendarDay(day, chosen.is_open(day), str(amended.get(day) or names.get(day, "")), amended.get(day))
        for day in days
    ]


class YearFields(forms.Form):
    calendar = forms.ChoiceField(label=_("Calendar"), choices=Kind.choices)
    currency = forms.CharField(label=_("Currency, for settlement"), required=False, validators=[validate_currency])
    year = forms.IntegerField(label=_("Year"), min_value=clock.YEARS[0], max_value=clock.YEARS[-1])

    @staticmethod
    def usual() -> dict[str, Any]:
        return {"calendar": Kind.TRADING, "year": clock.today().year}


class YearForm(YearFields):
    def __init__(self, query: Any) -> None:
        data = self.usual() | query.dict()
        super().__init__(data | {"currency": data.get("currency", EURO).upper()})

    def days(self) -> list[CalendarDay]:
        return year_of(*self.cleaned_data.values()) if self.is_valid() else []


def year_context(query: Any) -> dict[str, Any]:
    form = YearForm(query)
    days = form.days()
    months = [[day for day in days if day.date.month == month] for month in range(1, 13) if days]
    return {
        "filters": form,
        "months": [(month[0].date, range(month[0].date.weekday()), month) for month in months],
        "week": [day.date for day in sorted(days[:7], key=lambda day: day.date.weekday())],
        "occasions": [day for day in days if day.occasion],
    }


class Year(pages.Page, generic.TemplateView):
    needs = Can.READ_RULES
    template_name = "calendars/year.html"
    title = _("Calendars")
    intro = _(
        "Trading follows Milan's closing days, settlement follows TARGET in every currency, and the civil calendar "
        "follows Italy's public holidays, each as amended."
    )
    actions = [AMEND, pages.Action(AMENDMENTS[0], "amendments", "list")]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(**year_context(self.request.GET))


class AmendmentForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Amendment
        fields = ["calendar", "currency", "first_day", "last_day", "is_open", "name", "withdrawn"]

    def save(self, commit: bool = True) -> Amendment:
        """The notice gives the days that differ afterwards, so it also serves a correction or a withdrawal."""
        stored = Amendment.objects.filter(pk=self.instance.pk).first()
        days = sorted({day for row in (stored, self.instance) if row for day in row.days()})
        before, row = VenueCalendars().trading, super().save()
        after = VenueCalendars().trading
        if changed := {day: after.is_open(day) for day in days if before.is_open(day) != after.is_open(day)}:
            notices.issue("", partial(_notice, row, changed))
        return row


def _notice(row: Amendment, changed: dict[date, bool]) -> Text:
    paragraphs = []
    for is_open, words in (
        (False, _("The market is closed on: %(days)s.")),
        (True, _("The market is open on: %(days)s.")),
    ):
        if days := [shown(day) for day in changed if changed[day] == is_open]:
            paragraphs.append(words % {"days": ", ".join(days)})
    if row.calendar == Kind.TRADING and not row.withdrawn:
        paragraphs.append(_("Reasons: %(reasons)s") % {"reasons": row.name})
    return Text(_("Change to the trading calendar"), paragraphs)


class AmendmentTable(tables.Table):
    name = tables.Name(_("Occasion"), linkify=True)
    calendar = tables.Column(_("Calendar"))
    currency = tables.Column(_("Currency"))
    first_day = tables.Column(_("First day"))
    last_day = tables.Column(_("Last day"))
    is_open = tables.Column(_("These days are"))
    withdrawn = tables.Column(_("Withdrawn"))


class AmendmentFilter(filters.FilterSet):
    q = filters.Words(_("Occasion or currency"), "name", "currency")
    calendar = filters.OneOf(_("Calendar"), "calendar", Kind.choices)


class AmendmentList(pages.RegisterPage):
    needs = Can.READ_RULES
    queryset = Amendment.objects.all()
    title = AMENDMENTS[0]
    parent = (Year.title, "calendars")
    empty = _("The calendars stand as published. Operations can add a closing day or open one.")
    table_class = AmendmentTable
    filterset_class = AmendmentFilter
    actions = [AMEND]
    sheet = {name: name for name in AmendmentForm.Meta.fields}


class AmendmentDetail(pages.DetailPage):
    needs = Can.READ_RULES
    queryset = Amendment.objects.all()
    parent = AMENDMENTS
    facts = ["calendar", "currency", "first_day", "last_day", "is_open", "withdrawn"]
    correct = "amendment-correct"


class AmendmentEdit(pages.EditPage):
    needs = Can.EDIT_RULES
    form_class = AmendmentForm
    add_title = AMEND.label
    intro = _("A change to the trading days issues a public notice.")
    parent = AMENDMENTS
