"""Requests are examined in the order in which they came (RFQ Art. 6)."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from listing.admission import review
from listing.admission.stages import REVIEW
from vorvel.cases.forms import CaseForm, Line
from vorvel.cases.models import Case
from vorvel.cases.parties import FIRM

EXAMINING = ["tick", "endorse", "doubt", "find-incomplete"]


def waiting(case: Case) -> QuerySet:
    """The firms' requests on this segment that Listing has not begun to examine."""
    if not case.article("listing-queue"):
        return Case.objects.none()
    received = Case.objects.filter(kind=case.kind, segment=case.segment, stage_name=REVIEW, events__step_name="submit")
    return (
        received.exclude(turn=FIRM.key)
        .exclude(events__step_name__in=EXAMINING)
        .distinct()
        .order_by("received_at", "pk")
    )


def ahead_of(case: Case) -> list[Case] | None:
    """None for a request that is not waiting."""
    queue = list(waiting(case))
    return queue[: queue.index(case)] if case in queue else None


def summary(case: Case) -> list[tuple[Any, Any]]:
    ahead = ahead_of(case)
    return [] if ahead is None else [(_("Place in the queue"), len(ahead) + 1)]


class InTurn(CaseForm):
    """Seven days run for every request, so one may go first. That always leaves a record, with or without a reason."""

    out_of_turn = Line(_("Why it is taken out of turn"), required=False)
    passed_over = Line(_("Earlier requests that were waiting"), required=False, disabled=True, max_length=10_000)
    private = ("out_of_turn", "passed_over")

    def adapt(self) -> None:
        super().adapt()
        if ahead := ahead_of(self.case):
            self.initial["passed_over"] = ", ".join(case.reference for case in ahead)
            self.fields["out_of_turn"].help_text = _("The firm does not see this.")
            self.cite("out_of_turn", self.case.article("listing-queue"))
            self.order_fields(["passed_over", "out_of_turn"])
        else:
            self.drop("out_of_turn", "passed_over")


class TickForm(InTurn, review.TickForm):
    pass


class EndorseForm(InTurn, review.EndorseForm):
    pass


class DoubtForm(InTurn, review.DoubtForm):
    pass
