"""Pages about the rules rather than a case: the calculator of time limits, and each procedure as a table."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.views import generic

from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.errors import Refusal
from vorvel.calendars.models import EURO, validate_currency
from vorvel.cases import registry, terms
from vorvel.cases.common import common_steps
from vorvel.cases.declaration import NEW
from vorvel.rulebook import labels
from vorvel.rulebook.segments import Segment
from vorvel.web import pages
from vorvel.web.forms import DayField


class TermForm(forms.Form):
    segment = forms.ChoiceField(label=_("Segment"), choices=Segment.choices)
    date = DayField(label=_("Starting day"))
    name = forms.ChoiceField(label=_("Time limit"), choices=[("", _("All")), *labels.TERMS.items()], required=False)
    currency = forms.CharField(label=_("Currency, for settlement"), required=False, validators=[validate_currency])

    def __init__(self, query: Any) -> None:
        data = {"segment": Segment.BONDS_OD.value, "date": clock.today()} | query.dict()
        super().__init__(data | {"currency": data.get("currency", EURO).upper()})

    def clean(self) -> dict[str, Any]:
        data, self.counts = self.cleaned_data, {}
        if not self.errors:
            self.edition = Segment(data["segment"]).edition(data["date"])
            try:
                for name in [data["name"]] if data["name"] else self.edition.terms:
                    self.counts[name] = terms.count(name, data["date"], self.edition, data["currency"] or EURO)
            except Refusal:
                self.add_error("name", _("This segment has no such time limit."))
        return data


class Calculator(pages.Page, generic.TemplateView):
    needs = Can.READ_RULES
    template_name = "cases/term.html"
    title = _("Count a limit")
    parent = (_("Deadlines"), "deadlines")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        form = TermForm(self.request.GET)
        counts = [(name, labels.TERMS[name], count) for name, count in form.counts.items()] if form.is_valid() else []
        return super().get_context_data(filters=form, counts=counts, **context)


class Procedures(pages.Page, generic.TemplateView):
    needs = Can.READ_RULES
    template_name = "cases/procedures.html"
    title = _("How cases run")
    intro = _(
        "Every step of each procedure. Some exist only on some segments. Requests and notes are possible throughout."
    )
    parent = (_("Cases"), "cases")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        editions = [segment.edition(clock.today()) for segment in Segment]
        found = [
            (
                procedure,
                [
                    {
                        "step": step,
                        "sources": [procedure.stage(name).label for name in step.sources if name != NEW],
                        "target": step.target and procedure.stage(step.target).label,
                        "articles": {edition.articles.get(step.article, ""): 1 for edition in editions},
                    }
                    for step in procedure.steps
                    if step.name not in {common.name for common in common_steps(procedure.desk)}
                ],
            )
            for procedure in registry.known_to(self.user)
        ]
        return super().get_context_data(procedures=found, **context)
