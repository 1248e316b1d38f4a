"""The terms of a measure: Bonds Order Driven Art. 83, AIM Rules C010 to C012."""

import re
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from membership.models import Firm
from sanctions.measures import effects, record, rules
from sanctions.measures.models import CENTS, PENALTY, PUBLICITY, Publicity, euro, on_standing, sanction_of
from sanctions.procedures import board_decides, refusal, rule
from vorvel.base import clock
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, SomeOf, not_past
from vorvel.cases.papers import cited
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import InstrumentType, Penalty
from vorvel.web.forms import Amount, DayField, Whole

WORD = re.compile(r"\w{3,}")
DETAILS = {Penalty.FINE: "fine", Penalty.INSTRUMENT_SUSPENSION: "isin", Penalty.TYPE_SUSPENSION: "instrument_type"}
CARRYING_OUT = ["starts_on", "pay_days", "remedy", "remedy_days"]


class Days(Whole):
    def __init__(self, label: Any, hint: Any = "", **options: Any) -> None:
        usual: dict[str, Any] = {"min_value": 0, "max_value": 3650, "required": False}
        super().__init__(label=label, help_text=hint, **usual | options)


class Reasoning(Paragraphs):
    widget = forms.Textarea({"rows": 8})

    def __init__(self, label: Any, hint: Any = "", **options: Any) -> None:
        Line.__init__(self, label, hint, max_length=100_000, **options)


class PenaltyForm(CaseForm):
    penalties = SomeOf(_("Measures"), Penalty.choices, required=False)
    fine = Amount(_("Fine (euro)"), CENTS, zero=True)
    isin = Line("ISIN", _("For a suspension on one instrument."), max_length=12, required=False)
    instrument_type = forms.ChoiceField(
        label=_("Type"),
        choices=[("", "–"), *InstrumentType.choices],
        help_text=_("For a suspension on a type of instrument."),
        required=False,
    )
    months = Days(_("Duration: months"), _("Of a suspension, a revocation or an exclusion."), max_value=1200)
    days = Days(_("Duration: days"), _("In addition to the months."))

    @property
    def imposes(self) -> bool:
        return True

    @property
    def chosen(self) -> list[str]:
        return self.cleaned_data.get("penalties") or []

    @property
    def first_day(self) -> date:
        return self.cleaned_data.get("starts_on") or clock.today() + clock.DAY

    def adapt(self) -> None:
        super().adapt()
        self.narrow("penalties", allowed := rule(self.case, "penalties"))
        self.fields["fine"].help_text = self.range_of_fines()
        if Penalty.INSTRUMENT_SUSPENSION not in allowed:
            self.drop("isin", "instrument_type")
        else:
            listed = Listing.objects.filter(segment=self.case.segment).order_by().distinct()
            self.narrow("instrument_type", set(listed.values_list("instrument__type", flat=True)))

    def forbid(self, *names: str) -> None:
        """A missed tick must not quietly lose a measure."""
        for name in names:
            if self.cleaned_data.get(name):
                self.add_error(name, _("Tick the measure that this is for, or clear it."))

    def is_imposed(self, penalty: str) -> bool:
        sanction = sanction_of(self.case)
        return bool(sanction and penalty in sanction.penalties)

    def range_of_fines(self) -> str:
        ends = {"least": euro(rule(self.case, "minimum_fine")), "most": euro(rule(self.case, "maximum_fine"))}
        return refusal(self.case, _("A fine is from %(least)s to %(most)s."), "sanction", **ends)

    def clean(self) -> None:
        super().clean()
        said = self.cleaned_data
        if self.imposes:
            self.need("penalties")
        elif self.chosen and "outcome" not in self.errors:
            self.add_error("penalties", _("A dismissal has no measure."))
        if "penalties" in self.errors:
            return
        for penalty, name in DETAILS.items():
            if penalty in self.chosen:
                self.need(name)
            else:
                self.forbid(name)
        fine = said.get("fine")
        if fine is not None and not rule(self.case, "minimum_fine") <= fine <= rule(self.case, "maximum_fine"):
            self.add_error("fine", self.range_of_fines())
        if said.get("isin"):
            said["isin"] = said["isin"].upper()
            segments = Segment(self.case.segment).memberships
            if not Listing.objects.filter(instrument__isin=said["isin"], segment__in=segments).exists():
                self.add_error("isin", _("No instrument with this ISIN is listed on this segment."))
        self._check_duration(on_standing(self.chosen))

    def _check_duration(self, restricting: list[str]) -> None:
        months, days = self.cleaned_data.get("months") or 0, self.cleaned_data.get("days") or 0
        cap, first = rule(self.case, "suspension_months"), self.first_day
        if not restricting:
            self.forbid("months", "days", "starts_on")
        elif len(restricting) > 1:
            self.add_error("penalties", _("Choose one suspension, revocation or exclusion at most."))
        elif not (self.is_imposed(restricting[0]) or effects.memberships(self.case, restricting[0])):
            self.add_error("penalties", _("The firm is no longer a member of this segment."))
        elif {"months", "days"} & set(self.errors):
            return
        elif not (months or days or restricting == [Penalty.MARKET_EXCLUSION]):
            self.add_error("months", refusal(self.case, _("This measure needs a duration."), "sanction"))
        elif cap and rules.last_day(first, months, days) > rules.last_day(first, cap):
            self.add_error(
                "months", refusal(self.case, _("It can last %(count)s months at most."), "sanction", count=cap)
            )


class PublicityForm(PenaltyForm):
    publication = OneOf(_("Publication"), Publicity.choices)
    publish_on = DayField(label=_("Day of publication"), validators=[not_past], required=False)
    public_text = Paragraphs(_("The breach, for the notice"), _("This will be public."), required=False)

    def adapt(self) -> None:
        super().adapt()
        if board_decides(self.case):
            self.narrow("publication", [Publicity.NAMED, Publicity.NONE])
        else:
            self.drop("publish_on")  # The rulebook counts it.

    def clean(self) -> None:
        super().clean()
        publication = self.cleaned_data.get("publication")
        self.only_if(publication != Publicity.NONE, "publish_on", "public_text")
        if publication == Publicity.NONE and on_standing(self.chosen):
            self.refuse_publication(_("A suspension, a revocation or an exclusion must be published."))
        elif publication == Publicity.NONE and board_decides(self.case) and record.earlier_breaches(self.case):
            self.refuse_publication(_("The firm is a repeat offender, so the measure must be published."))
        elif publication == Publicity.NAMED and self.chosen == [Penalty.INVITATION]:
            self.refuse_publication(_("An invitation can be published only without the firm's name."))
        elif publication == Publicity.ANONYMOUS and self.names_the_firm(self.cleaned_data.get("public_text", "")):
            self.add_error("public_text", _("This text names the firm."))

    def refuse_publication(self, words: Any) -> None:
        self.add_error("publication", cited(words, self.case.article("publication")))

    def names_the_firm(self, text: str) -> bool:
        """By its name, LEI or code, or by a word of its name that no other firm has, written as a name."""
        firm: Any = self.case.firm
        others = set(WORD.findall(" ".join(Firm.objects.exclude(pk=firm.pk).values_list("name", flat=True)).title()))
        words = {*WORD.findall(firm.name.title())} - others
        in_any_case = [firm.name, firm.lei, *WORD.findall(firm.code)]
        names = [f"(?i:{re.escape(name)})" for name in in_any_case if name]
        names += map(re.escape, [firm.code, *words, *map(str.upper, words)])
        return bool(re.search(rf"(?<!\w)({'|'.join(names)})(?!\w)", " ".join(text.split())))


class MeasureForm(PublicityForm):
    headings = {"penalties": _("The measure"), "pay_days": _("Carrying it out"), "publication": _("Publication")}

    reasons = Reasoning(_("Reasons"), _("They go into the letter to the firm, and not into the notice."))
    starts_on = DayField(
        label=_("First day of a suspension, revocation or exclusion"),
        help_text=_("If empty, the day after the letter."),
        validators=[not_past],
        required=False,
    )
    pay_days = Days(_("Days to pay"), _("Counted from the letter."), initial=rules.TO_PAY.days)
    remedy = Paragraphs(_("What the firm must put right"), _("In its organisation or its systems."), required=False)
    remedy_days = Days(_("Days to put it right"), min_value=1)

    field_order = ["reasons", *PENALTY, *CARRYING_OUT, *PUBLICITY]

    def clean(self) -> None:
        super().clean()
        said = self.cleaned_data
        if not (said.get("fine") or said.get("costs")):
            self.only_if(False, "pay_days")
        elif said.get("pay_days") is None and "pay_days" not in self.errors:
            said["pay_days"] = rules.TO_PAY.days
        if said.get("remedy") or said.get("remedy_days"):
            self.need("remedy", "remedy_days")


class Factor(Paragraphs):
    widget = forms.Textarea({"rows": 1})

    def __init__(self, label: Any) -> None:
        super().__init__(label, required=False)


class FactorsForm(CaseForm):
    """AIM Rule C012, in its order."""

    headings = {"impact": _("Gravity. The letter gives an empty factor as not applying")}

    impact = Factor(_("1. Effect on the market, real or possible"))
    extent = Factor(_("2. Size, length and nature of the breach"))
    discovery = Factor(_("3. How the venue came to know"))
    gain = Factor(_("4. What the firm gained"))
    conduct = Factor(_("5. How the firm responded, and its past conduct"))
    intent = Factor(_("6. Degree of intent or fault"))
    controls = Factor(_("7. How its internal controls worked"))
    record = Factor(_("8. Its earlier breaches"))
    size = Factor(_("9. Size of the firm and its group"))
    number = Factor(_("10. Several breaches, or one repeated"))

    def clean(self) -> None:
        super().clean()
        if not any(self.cleaned_data.get(name) or name in self.errors for name in FactorsForm.base_fields):
            self.add_error("impact", refusal(self.case, _("Weigh each factor that applies."), "factors"))


class ChangeForm(PublicityForm):
    """A measure's new terms. Days already served count towards a new duration."""

    headings = MeasureForm.headings
    reasons = Reasoning(_("Reasons"))

    field_order = ["reasons"]

    @property
    def first_day(self) -> date:
        return self.case.sanction.starts_on or super().first_day

    def adapt(self) -> None:
        super().adapt()
        self.initial.update({name: getattr(self.case.sanction, name) for name in (*PENALTY, *PUBLICITY)})
        if self.case.sanction.published_on:
            self.drop(*(name for name in PUBLICITY if name in self.fields))


class MilderForm(ChangeForm):
    """Anything heavier would need a charge and a defence of its own."""

    def clean(self) -> None:
        super().clean()
        if not self.errors and (name := self.heavier()):
            self.add_error(
                name, refusal(self.case, _("Without a new charge, a measure can only be made milder."), "charge")
            )

    def heavier(self) -> str | None:
        old, said, rank = self.case.sanction, self.cleaned_data, Penalty.values.index

        def ends(months: int | None, days: int | None) -> date:
            return rules.last_day(self.first_day, months or 0, days or 0) if months or days else date.max

        if max(map(rank, self.chosen)) > max(map(rank, old.penalties)):
            return "penalties"
        if (said.get("fine") or 0) > (old.fine or 0):
            return "fine"
        if on_standing(self.chosen) and ends(said["months"], said["days"]) > ends(old.months, old.days):
            return "months"
        # `Publicity` runs from the most exposed to the least.
        exposure = [
            Publicity.values.index(name) for name in (said.get("publication", old.publication), old.publication)
        ]
        return "publication" if exposure[0] < exposure[1] else None
