from datetime import datetime
from functools import cached_property
from operator import itemgetter
from typing import Any

from django import forms
from django.http import Http404, HttpRequest
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django.views import generic
from django_tables2 import RequestConfig

from surveillance.requests.sight import Outcome, Sight
from trading.requests.stories import Row
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.rulebook.vocabulary import SIDES
from vorvel.tabular import export
from vorvel.web import display, pages, tables
from vorvel.web.forms import DayField

REQUESTS = (_("Requests for quote"), "requests")
COLUMNS = ("time", "isin", "member", "order_id", "side", "price", "quantity", "traded", "answers", "outcome")
SHEET: export.Sheet = {
    **{name: itemgetter(name) for name in COLUMNS},
    "switch_isin": lambda row: row["switch"] and row["switch"]["isin"],
    **{name: itemgetter(name) for name in ("spread_bp", "all_or_none", "settlement_date")},
}


class RequestFilter(forms.Form):
    q = forms.CharField(label=_("ISIN, name, order or trade"), required=False, max_length=300, widget=forms.SearchInput)
    date = DayField(label=_("Date"), required=False)
    outcome = forms.ChoiceField(label=_("Outcome"), choices=[("", _("All")), *Outcome.choices], required=False)
    isin = forms.CharField(label="ISIN", required=False, max_length=12, widget=forms.HiddenInput)

    def found(self, user: User) -> tuple[Sight, list[Row]]:
        """The latest first."""
        said, sight, rows = self.cleaned_data, Sight(user, self.cleaned_data["date"]), []
        for story in sight.stories():
            row, words = sight.summary(story), said["q"].casefold()
            legs = [leg for leg in (row, row["switch"]) if leg]
            is_named = any(words in f"{leg['isin']} {leg['name']}".casefold() for leg in legs)
            is_on_isin = said["isin"].upper() in ("", *(leg["isin"] for leg in legs))
            if is_on_isin and said["outcome"] in ("", row["outcome"]) and (is_named or words in sight.words(story)):
                rows.append(row)
        return sight, rows[::-1]


def whole_story(user: User, key: str) -> tuple[Sight, Row]:
    try:
        day = datetime.strptime(key[:8], "%Y%m%d").replace(tzinfo=clock.MILAN).date()
    except ValueError:
        raise Http404 from None
    sight = Sight(user, day) if day.year in clock.YEARS else None
    for story in sight.stories() if sight else ():
        if sight and sight.key(story) == key:
            return sight, sight.whole(story)
    raise Http404


class RequestTable(tables.Table):
    time = tables.Clock(_("Time"), linkify=lambda record: reverse("request", args=[record["id"]]))
    isin = tables.Code("ISIN")
    badge = tables.Status(_("Outcome"))
    name = tables.Aside(_("Name"))
    member = tables.Aside(_("Requestor"))
    side = tables.Column(_("Side"))
    price = tables.Figure(pgettext_lazy("price", "Limit"))
    quantity = tables.Figure(_("Quantity"))
    traded = tables.Figure(_("Traded"))
    answers = tables.Figure(_("Answers"))

    def render_side(self, record: Row) -> Any:
        return display.badge(_("Switch"), "quiet") if record["switch"] else SIDES[record["side"]]


class RequestList(pages.Page, generic.TemplateView):
    needs = Can.READ_FIRM
    template_name = "surveillance/requests.html"
    title = REQUESTS[0]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form = RequestFilter(request.GET)
        sight, rows = form.found(self.user) if form.is_valid() else (None, [])
        if "open" in request.GET and len(rows) == 1:  # A link from a trade or a difference.
            return redirect("request", rows[0]["id"])
        table = RequestTable(rows, user=self.user)
        RequestConfig(request, paginate=False).configure(table)
        if sight and (kind := request.GET.get("export")) in export.FORMATS:
            return export.download(SHEET, table.data, f"requests-{sight.day.date}", kind)
        context = {
            "table": table.show_page(request.GET.get("page"), pages.PAGE_SIZE),
            "filters": form,
            "filtered": form.has_changed(),
            "exports": export.FORMATS,
            "sight": sight,
        }
        return self.render_to_response(self.get_context_data(**context))


class RequestPage(pages.Page, generic.TemplateView):
    needs = Can.READ_FIRM
    template_name = "surveillance/request.html"

    @cached_property
    def subject(self) -> tuple[Sight, Row]:
        return whole_story(self.user, self.kwargs["key"])

    def get_title(self) -> Any:
        story = self.subject[1]
        return " ⇄ ".join(leg["name"] for leg in (story, story["switch"]) if leg)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        sight, story = self.subject
        legs = [leg for leg in (story, story["switch"]) if leg]
        return super().get_context_data(sight=sight, story=story, legs=legs, **context)
