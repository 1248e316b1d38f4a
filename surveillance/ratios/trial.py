"""How many recent rows other maxima would have flagged. Nothing is stored."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _
from django.views import generic
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from listing.models import Appointment
from surveillance.models import Ratio
from surveillance.ratios import rules
from surveillance.ratios.views import RatioList
from trading.models import TradingDay
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.rulebook.models import Name, Parameter
from vorvel.rulebook.segments import Segment
from vorvel.web import api, pages
from vorvel.web.forms import Amount, DayField, Whole

NAMES = (Name.OTR_NUMBER, Name.OTR_VOLUME, Name.SPECIALIST_OTR_NUMBER, Name.SPECIALIST_OTR_VOLUME)
USUAL_DAYS = 60
COUNTED = ("orders", "transactions", "order_volume", "traded_volume", "lot")
ROUNDING = Decimal(10) ** -rules.PLACES


@dataclass
class Trial:
    since: date
    until: date
    rows: int
    flagged_then: Counter[str] = field(default_factory=Counter)
    flagged: Counter[str] = field(default_factory=Counter)
    newly_flagged: int = 0

    @property
    def then(self) -> int:
        return self.flagged_then.total()

    @property
    def total(self) -> int:
        return self.flagged.total()

    @property
    def members(self) -> list[dict[str, Any]]:
        codes = sorted(self.flagged | self.flagged_then, key=lambda code: (-self.flagged[code], code))
        return [
            {"member": code, "flagged_then": self.flagged_then[code], "flagged": self.flagged[code]} for code in codes
        ]


def try_maxima(segment: str, values: dict[str, Decimal], until: date, days: int) -> Trial:
    since, (general, special) = until - timedelta(days - 1), rules.maxima_from(values)
    closed = TradingDay.objects.filter(segment=segment, date__range=(since, until)).exclude(current=None)
    rows = Ratio.objects.filter(version__in=list(closed.values_list("current", flat=True)))
    trial = Trial(since, until, rows.count(), Counter(rows.filter(exceeded=True).values_list("firm__code", flat=True)))
    near = Q(pk__in=())  # The stored ratios are rounded, so they only narrow the search.
    for name, maxima in (("number", (general.number, special.number)), ("volume", (general.volume, special.volume))):
        if given := [maximum for maximum in maxima if maximum is not None]:
            near |= Q(**{f"ratio_{name}__gte": min(given).quantize(ROUNDING) - ROUNDING})
    held = defaultdict(list)
    appointed = Appointment.objects.filter(listing__segment=segment, withdrawn=False).order_by()
    for firm, listing, first, last in appointed.values_list("firm", "listing", "valid_from", "valid_to"):
        held[firm, listing].append((first, last or date.max))
    found = rows.filter(near).values_list("firm", "listing", "version__day__date", "firm__code", "exceeded", *COUNTED)
    for firm, listing, day, code, exceeded, orders, transactions, ordered, traded, lot in found.iterator(5000):
        quotes = any(first <= day <= last for first, last in held[firm, listing])
        if rules.is_exceeded(orders, transactions, ordered, traded, lot, special if quotes else general):
            trial.flagged[code] += 1
            trial.newly_flagged += not exceeded
    return trial


class TrialForm(forms.Form):
    segment = forms.ChoiceField(label=_("Segment"), choices=Segment.choices)
    otr_number = Amount(_("By number"), zero=True)
    otr_volume = Amount(_("By volume"), zero=True)
    specialist_otr_number = Amount(_("Specialists, by number"), zero=True)
    specialist_otr_volume = Amount(_("Specialists, by volume"), zero=True)
    days = Whole(label=_("Days"), min_value=1, max_value=366)
    until = DayField(label=_("Until"))

    def __init__(self, query: Any) -> None:
        """What the address leaves out is as it is in force today."""
        segment = query.get("segment") if query.get("segment") in Segment.values else Segment.BONDS_OD.value
        usual = {"segment": segment, "days": USUAL_DAYS, "until": clock.today()}
        super().__init__(usual | Parameter.objects.values_on(segment, clock.today()) | query.dict())

    def run(self) -> Trial:
        said = self.cleaned_data
        values = {name.value: said[name] for name in NAMES if said[name] is not None}
        return try_maxima(said["segment"], values, said["until"], said["days"])


class TrialPage(pages.Page, generic.TemplateView):
    needs = Can.READ_VENUE
    template_name = "surveillance/trial.html"
    title = _("Try other maxima")
    intro = _(
        "On the latest closes of past days. It changes nothing. "
        "Where specialists have no maximum of their own, the general one applies."
    )
    parent = (RatioList.title, "ratios")
    actions = [pages.Action(_("Set a parameter"), "parameter-add", "plus")]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = TrialForm(request.GET)
        return super().get(request, filters=form, trial=form.run() if form.is_valid() else None)


class MemberTrialSerializer(serializers.Serializer):
    member = serializers.CharField()
    flagged_then = serializers.IntegerField()
    flagged = serializers.IntegerField()


class TrialSerializer(serializers.Serializer):
    since = serializers.DateField()
    until = serializers.DateField()
    rows = serializers.IntegerField()
    flagged_then = serializers.IntegerField(source="then")
    flagged = serializers.IntegerField(source="total")
    newly_flagged = serializers.IntegerField()
    members = MemberTrialSerializer(many=True)


class Trials(viewsets.ViewSet):
    needs = Can.READ_VENUE

    @extend_schema(parameters=[OpenApiParameter(name) for name in TrialForm.base_fields], responses=TrialSerializer)
    def list(self, request: Request) -> Response:
        """How many rows these maxima would have flagged. One that is left out is as in force today."""
        form = TrialForm(request.query_params)
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        return Response(TrialSerializer(form.run()).data)
