from collections.abc import Iterable
from typing import Any, Self

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from vorvel.accounts.models import User
from vorvel.base.fields import figure_field
from vorvel.base.history import Recorded
from vorvel.cases.models import Case
from vorvel.rulebook.vocabulary import Collegio, InstrumentType, Measure, Penalty
from vorvel.web import display

CENTS = 2
# Fields of a sanction, which the forms that set them name in the same way.
PENALTY = ("penalties", "fine", "isin", "instrument_type", "months", "days")
PUBLICITY = ("publication", "publish_on", "public_text")
# The penalties that change a firm's standing, and how.
RESTRICTING: dict[str, Measure] = {
    Penalty.INSTRUMENT_SUSPENSION: Measure.PARTIAL_SUSPENSION,
    Penalty.TYPE_SUSPENSION: Measure.PARTIAL_SUSPENSION,
    Penalty.SEGMENT_SUSPENSION: Measure.SUSPENSION,
    Penalty.REVOCATION: Measure.EXCLUSION,
    Penalty.MARKET_EXCLUSION: Measure.EXCLUSION,
}


def on_standing(penalties: Iterable[str]) -> list[str]:
    return [name for name in penalties if name in RESTRICTING]


class Publicity(models.TextChoices):
    NAMED = "named", _("Publication with the firm's name")
    ANONYMOUS = "anonymous", _("Publication without the firm's name")
    NONE = "none", _("No publication")


class State(models.TextChoices):
    STANDS = "stands", _("Stands")
    STAYED = "stayed", _("Stayed")
    ANNULLED = "annulled", _("Annulled")


class OfVisibleCase(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.filter(case__in=Case.objects.visible_to(user))


def describe(terms: dict[str, Any]) -> list[str]:
    """Each penalty in words, from a form's answers or a sanction's fields."""
    months, days = terms.get("months") or 0, terms.get("days") or 0
    length = [
        months and ngettext("%(count)s month", "%(count)s months", months) % {"count": months},
        days and ngettext("%(count)s day", "%(count)s days", days) % {"count": days},
    ]
    scope = terms.get("isin") or dict(InstrumentType.choices).get(terms.get("instrument_type", ""))
    found = []
    for penalty in (penalty for penalty in Penalty if penalty in terms["penalties"]):
        details = [scope, *length] if penalty in RESTRICTING else []
        details += [euro(terms["fine"])] if penalty == Penalty.FINE else []
        words = ", ".join(str(detail) for detail in details if detail)
        found.append(f"{penalty.label} ({words})" if words else str(penalty.label))
    return found


def euro(amount: Any) -> str:
    return f"{display.figure(round(amount, CENTS))} euro"


class Sanction(Recorded):
    """A measure as it stands today. Only its case writes it."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="sanction", verbose_name=_("case"))
    collegio = models.CharField(_("Collegio"), max_length=10, choices=Collegio)
    breach_on = models.DateField(_("date of the breach"))
    decided_on = models.DateField(_("communicated on"))
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.STANDS)
    penalties = models.JSONField(_("measures"))
    fine = figure_field(_("fine (euro)"), places=CENTS, null=True, blank=True)
    isin = models.CharField("ISIN", max_length=12, blank=True)
    instrument_type = models.CharField(_("type"), max_length=20, choices=InstrumentType, blank=True)
    months = models.PositiveIntegerField(_("months"), null=True, blank=True)
    days = models.PositiveIntegerField(_("days"), null=True, blank=True)
    starts_on = models.DateField(_("first day"), null=True, blank=True)
    last_day = models.DateField(_("last day"), null=True, blank=True)
    remedy = models.TextField(_("what the firm must put right"), blank=True)
    remedy_by = models.DateField(_("to be put right by"), null=True, blank=True)
    remedied_on = models.DateField(_("put right on"), null=True, blank=True)
    publication = models.CharField(_("publication"), max_length=10, choices=Publicity)
    publish_on = models.DateField(_("day of publication"), null=True, blank=True)
    public_text = models.TextField(_("the breach, for the notice"), blank=True)
    published_on = models.DateField(_("published on"), null=True, blank=True)

    objects = OfVisibleCase.as_manager()

    class Meta:
        ordering = ["-decided_on", "-pk"]
        verbose_name = _("sanction")

    def __str__(self) -> str:
        return f"{self.case} · {self.case.name}"

    def get_absolute_url(self) -> str:
        return reverse("sanction", args=[self.pk])

    def get_penalties_display(self) -> str:
        return "; ".join(describe(vars(self)))

    @property
    def stands(self) -> bool:
        return self.state == State.STANDS

    @property
    def restricting(self) -> str:
        return next(iter(on_standing(self.penalties)), "")

    @property
    def is_for_good(self) -> bool:
        return bool(self.restricting) and not (self.months or self.days)

    @property
    def badge(self) -> str:
        tones: dict[str, display.Tone] = {State.STANDS: "bad", State.STAYED: "warn"}
        return display.badge(self.get_state_display(), tones.get(self.state, "quiet"))


def sanction_of(case: Case) -> Sanction | None:
    return getattr(case, "sanction", None)


class Item(models.TextChoices):
    FINE = "fine", _("Fine")
    COSTS = "costs", _("Costs of the proceedings")
    FEES = "fees", _("The Probiviri's fees")
    PAYMENT = "payment", _("Payment")
    REFUND = "refund", _("Refund")


class Entry(models.Model):
    """A line of a case's account with the firm. A line is set right by a further line, and its amount never changes."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="entries")
    item = models.CharField(max_length=10, choices=Item)
    amount = figure_field(_("amount (euro)"), places=CENTS)  # Positive where the firm comes to owe more.
    day = models.DateField()
    due_on = models.DateField(null=True, blank=True)

    objects = OfVisibleCase.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        if self.item == Item.REFUND or (self.amount < 0) == (self.item == Item.PAYMENT):
            return self.get_item_display()
        return _("Taken off: %(item)s") % {"item": self.get_item_display()}
