from functools import cached_property
from typing import Any, Self

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listing.instruments.models import Listing
from vorvel.accounts.models import User
from vorvel.cases import answers
from vorvel.cases.models import Case
from vorvel.web import display


class State(models.TextChoices):
    CHECKING = "checking", _("To be checked")
    ENDORSED = "endorsed", _("With the head of listing")
    WITH_MANAGER = "with_manager", _("Awaiting decision")
    WITH_BOARD = "with_board", _("Before the Board")
    ADMITTED = "admitted", _("Admitted")
    ANNOUNCED = "announced", _("Start announced")
    TRADING = "trading", _("On the market")
    REJECTED = "rejected", _("Rejected")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    LAPSED = "lapsed", _("Lapsed")


UNDECIDED = [State.CHECKING, State.ENDORSED, State.WITH_MANAGER, State.WITH_BOARD]
OUT = [State.REJECTED, State.WITHDRAWN, State.LAPSED]
TONES: dict[str, display.Tone] = {"trading": "good", "rejected": "bad", "withdrawn": "quiet", "lapsed": "quiet"}


class CandidateQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.filter(case__in=Case.objects.visible_to(user))


class Candidate(models.Model):
    """One instrument of a request, which is decided on its own. Only the case's steps write it."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="candidates")
    number = models.PositiveIntegerField()
    isin = models.CharField(max_length=255, blank=True, db_index=True)
    typed = models.JSONField(default=dict, encoder=DjangoJSONEncoder)  # As given, mistakes included.
    is_valid = models.BooleanField(default=False)
    state = models.CharField(max_length=20, choices=State, default=State.CHECKING)
    # By item of the checklist: what the officer found, who, when, and against which document or for what reason.
    ticks = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    doubted = models.BooleanField(default=False)  # The officer proposed to reject it. The firm does not see this.
    decided_on = models.DateField(null=True, blank=True)
    listing = models.OneToOneField(Listing, models.PROTECT, null=True, blank=True, related_name="+")

    objects = CandidateQuerySet.as_manager()

    class Meta:
        ordering = ["case", "number"]
        constraints = [models.UniqueConstraint(name="one_candidate_a_number", fields=["case", "number"])]

    def __str__(self) -> str:
        return f"{self.isin} {self.typed.get('name') or ''}".strip() or f"#{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("candidate", args=[self.pk])

    @cached_property
    def facts(self) -> dict[str, Any]:
        from listing.admission.facts import FactsForm

        return answers.typed(FactsForm, self.typed)

    @property
    def badge(self) -> str:
        if not self.is_valid:
            return display.badge(_("To be mended"), "bad")
        return display.badge(self.get_state_display(), TONES.get(self.state, "busy"))
