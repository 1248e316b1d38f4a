"""The checks' thresholds, and trials of others."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views import generic
from django_htmx.http import HttpResponseClientRefresh

from surveillance.abuse import trials
from surveillance.abuse.checks import CHECKS, DIALS
from surveillance.abuse.models import in_words, kinds
from surveillance.abuse.views import ALERTS, TABS
from surveillance.models import Threshold, Trial
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock, locks
from vorvel.base.jobs import State
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.views import InForceForm
from vorvel.tabular.export import columns
from vorvel.web import filters, pages, tables
from vorvel.web.forms import Amount, DayField, RecordForm

THRESHOLDS, TRIALS = ((TABS[name], name) for name in ("thresholds", "threshold-trials"))
MOST_DAYS, USUAL_DAYS = 70, 7


class Thresholds(pages.Page, generic.TemplateView):
    needs = Can.READ_ALERTS
    template_name = "surveillance/thresholds.html"
    title = ALERTS[0]
    intro = _("A day is scanned with the thresholds that are in force on its date. Members cannot read them.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        form = InForceForm({"date": clock.today()} | self.request.GET.dict())
        segment, day = form.chosen()
        values, rows = Threshold.objects.values_on(segment, day), Threshold.objects.in_force(segment, day)
        checks: dict[Any, list[Any]] = {}
        for name, value in values.items():
            check, dial = DIALS[name]
            line = (name, dial.label, dial.default_in(segment.edition(day)), value, rows.get(name))
            checks.setdefault(check.kind, []).append(line)
        return super().get_context_data(
            filters=form,
            segment=segment.value,
            today=clock.today(),
            checks=[(CHECKS[kind], lines) for kind, lines in checks.items()],
            later=Threshold.objects.filter(segment=segment, valid_from__gt=day, withdrawn=False),
            tabs=pages.tabs_for(self.user, TABS),
            **context,
        )


class ThresholdForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Threshold
        fields = ["segment", "name", "value", "valid_from", "withdrawn"]


class ThresholdDetail(pages.DetailPage):
    needs = Can.READ_ALERTS
    queryset = Threshold.objects.all()
    parent = THRESHOLDS
    facts = ["segment", "value", "valid_from", "withdrawn"]
    correct = "threshold-correct"


class ThresholdEdit(pages.EditPage):
    needs = Can.WATCH
    form_class = ThresholdForm
    add_title = _("Set a threshold")
    intro = _("A day that has been scanned keeps its alerts until you scan it again.")
    parent = THRESHOLDS


class TrialForm(forms.Form):
    """One field for each of the check's thresholds. One that is left empty stays as it is today."""

    segment = forms.ChoiceField(choices=Segment.choices, widget=forms.HiddenInput)
    kind = forms.ChoiceField(choices=kinds, widget=forms.HiddenInput)
    since = DayField(label=_("From"), initial=lambda: clock.today() - USUAL_DAYS * clock.DAY)
    until = DayField(label=_("Until"), initial=clock.today)

    def __init__(self, data: Any = None, **options: Any) -> None:
        super().__init__(data, **options)
        said = data if data is not None else self.initial
        segment, kind = said.get("segment"), said.get("kind")
        now = Threshold.objects.values_on(segment, clock.today()) if segment in Segment.values else {}
        self.names = {name.partition(".")[2]: name for name in now if DIALS[name][0].kind == kind}
        for short, name in self.names.items():
            limits = [MinValueValidator(0), MaxValueValidator(DIALS[name][1].most)]
            self.fields[short] = Amount(DIALS[name][1].label, initial=now[name], validators=limits)

    def clean(self) -> None:
        said = self.cleaned_data
        if self.errors:
            return
        values = {name: str(said[short]) for short, name in self.names.items() if said[short] is not None}
        self.trial = Trial(values=values, **{name: said[name] for name in self.base_fields})
        if not self.names:
            self.add_error(None, _("This segment has no such check."))
        elif not 0 < trials.days_of(self.trial).count() <= MOST_DAYS:
            self.add_error(
                "until", _("Choose a period that has records of 1 to %(count)s days.") % {"count": MOST_DAYS}
            )

    def start(self, user: User) -> Trial:
        self.trial.asked_by = user.username
        self.trial.enqueue()
        return self.trial


class TrialAdd(pages.Page, generic.FormView):
    needs = Can.WATCH
    template_name = "shared/form.html"
    form_class = TrialForm
    intro = _("The check runs on past days with today's thresholds and with these. No alert is raised.")
    parent = THRESHOLDS

    def get_initial(self) -> dict[str, Any]:
        segment, kind = (self.request.GET.get(name) for name in ("segment", "kind"))
        return {
            "segment": segment if segment in Segment.values else Segment.BONDS_OD.value,
            "kind": kind if kind in CHECKS else next(iter(CHECKS)),
        }

    def get_title(self) -> str:
        chosen = self.get_initial()
        return f"{Trial(**chosen)} · {Segment(chosen['segment']).label}"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(submit=_("Try them"), **context)

    def form_valid(self, form: TrialForm) -> HttpResponse:
        return redirect(form.start(self.user))


class TrialTable(tables.Table):
    kind = tables.Name(_("Check"), linkify=True)
    segment = tables.Column(_("Segment"))
    since = tables.Column(_("From"))
    until = tables.Column(_("Until"))
    asked_by = tables.Aside(_("By"))
    created_at = tables.Column(_("When"))
    badge = tables.Status(_("State"))


class TrialFilter(filters.FilterSet):
    segment = filters.segment()
    kind = filters.OneOf(_("Check"), "kind", kinds)


class TrialList(pages.ListPage):
    needs = Can.READ_ALERTS
    queryset = Trial.objects.defer("results")
    title, tabs = ALERTS[0], TABS
    empty = _("No trial has been made. Start one from a check's thresholds.")
    table_class = TrialTable
    filterset_class = TrialFilter
    sheet = columns("segment kind since until state days asked_by created_at")


class ResultTable(tables.Table):
    date = tables.Column(_("Date"))
    isin = tables.Code("ISIN")
    what = tables.Aside(_("What happened"))
    now = tables.Figure(_("Score as it was"))
    tried = tables.Figure(_("Score with these"))


class TrialPage(pages.DetailPage):
    needs = Can.READ_ALERTS
    queryset = Trial.objects.all()
    template_name = "surveillance/threshold_trial.html"
    parent = TRIALS
    facts = ["segment", "since", "until", "days", "asked_by", "created_at"]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.headers.get("HX-Request") and not self.get_object().is_active:
            return HttpResponseClientRefresh()
        return super().get(request, *args, **kwargs)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        trial = self.object
        rows = [
            row
            | {"what": in_words(trial.kind, row["sentence"], row["facts"], row["member"], row["other"])}
            | {"date": date.fromisoformat(row["date"])}
            for row in sorted(trial.results, key=lambda row: bool(row["now"] and row["tried"]))
        ]
        now, tried = (sum(bool(row[which]) for row in rows) for which in ("now", "tried"))
        return super().get_context_data(
            job=trial,
            table=self.inset(ResultTable, rows),
            counts={"now": now, "tried": tried, "new": len(rows) - now, "lost": len(rows) - tried},
            changes=[(DIALS[name][1].label, *values) for name, values in trials.changes(trial).items()],
            **context,
        )


class Adopt(pages.Page, generic.View):
    needs = Can.WATCH

    @transaction.atomic
    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        locks.hold_registers()
        trial = get_object_or_404(Trial.objects.visible_to(self.user), pk=pk, state=State.DONE)
        changed = trials.adopt(trial, self.user)
        messages.success(request, _("They are in force from today.") if changed else _("Nothing was changed."))
        return redirect(f"{reverse('thresholds')}?segment={trial.segment}")
