from datetime import date
from typing import Any, Self

from django.db import models
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from surveillance.presence.models import Presence
from surveillance.ratios.models import Ratio
from trading.models import DayVersion, TradingDay
from vorvel.accounts.models import User
from vorvel.cases.models import Case
from vorvel.rulebook.models import Name, Parameter
from vorvel.web import display

OF_A_RESULT = ("listing__instrument", "version__day", "firm")


class ShortfallQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.filter(case__in=Case.objects.visible_to(user))

    def whole(self) -> Self:
        paths = (f"{kind}__{path}" for kind in ("presence", "ratio") for path in OF_A_RESULT)
        return self.select_related("case", "day", *paths)

    def for_lists(self) -> Self:
        """Whole, in three queries: PostgreSQL takes far longer to plan one with fourteen joins."""
        results = (
            models.Prefetch(name, model.objects.select_related(*OF_A_RESULT))
            for name, model in (("presence", Presence), ("ratio", Ratio))
        )
        return self.select_related("case", "day").prefetch_related(*results)


class Shortfall(models.Model):
    """A missed day or an exceeded ratio, in the case that follows it up."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="shortfalls")
    day = models.ForeignKey(TradingDay, models.PROTECT, related_name="+")
    presence = models.ForeignKey(Presence, models.PROTECT, null=True, blank=True, related_name="+")
    ratio = models.ForeignKey(Ratio, models.PROTECT, null=True, blank=True, related_name="+")
    cleared = models.BooleanField(default=False)  # A later close of the day no longer has it.

    objects = ShortfallQuerySet.as_manager()

    class Meta:
        ordering = ["-day__date", "pk"]
        constraints = [
            models.CheckConstraint(
                name="shortfall_of_one_kind", condition=models.Q(presence=None) ^ models.Q(ratio=None)
            )
        ]

    def __str__(self) -> str:
        return str(self.result)

    def get_absolute_url(self) -> str:
        return self.result.get_absolute_url()

    @property
    def result(self) -> Presence | Ratio:
        result = self.presence or self.ratio
        assert result
        return result

    @property
    def date(self) -> date:
        return self.day.date

    @property
    def kind(self) -> str:
        return "presence" if self.presence_id else "otr"

    @property
    def figure(self) -> str:
        if isinstance(result := self.result, Presence):
            return _("Presence of %(pct)s per cent") % {"pct": display.shown(result.presence_pct)}
        ratios = {"number": display.shown(result.ratio_number), "volume": display.shown(result.ratio_volume)}
        return _("Ratio of %(number)s by number, %(volume)s by volume") % ratios

    @property
    def badge(self) -> str:
        if self.cleared:
            return display.badge(_("Cleared by a later close"), "good")
        return display.badge(_("Missed") if self.presence_id else _("Exceeded"), "bad")


class DayReview(models.Model):
    """How far the desk's items and flags have followed a day."""

    day = models.OneToOneField(TradingDay, models.PROTECT, related_name="review")
    revision = models.PositiveIntegerField()
    version = models.ForeignKey(DayVersion, models.PROTECT, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return str(self.day)


@receiver(post_save, sender=Parameter)
def review_with_new_y(instance: Parameter, **signal: Any) -> None:
    if instance.name == Name.STRESS_Y_PCT:
        DayReview.objects.filter(day__segment=instance.segment, day__date__gte=instance.valid_from).delete()
