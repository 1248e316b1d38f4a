"""The live queue, and the list of all trade errors with their fees."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.db.models import Q, prefetch_related_objects
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views import generic

from surveillance.errors import orders, removal, sides, steps
from surveillance.errors.dossier import Dossier
from surveillance.errors.selection import Fetched
from surveillance.models import Claim
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.cases import door
from vorvel.cases.models import Case
from vorvel.rulebook.segments import Segment
from vorvel.web import filters, pages, tables

TABS = {"error-queue": _("Queue"), "errors": _("All trade errors")}
TITLE = _("Trade errors")
# Live orders can still trade. Then comes what can be decided, and last what cannot be yet.
URGENCY = {steps.READY: 1, steps.ASKED: 2, steps.WAITING: 3}
ON_DESK = 12
UNREAD = ("filled", "words", "unlocked", "facts", "claim__wanted", "claim__verdicts", "claim__remedies")


@dataclass(frozen=True)
class Waiting:
    case: Case
    since: datetime
    dossier: Dossier | None

    @property
    def minutes(self) -> int:
        return int((clock.now() - self.since).total_seconds() // 60)


def _in_order(user: User) -> list[Waiting]:
    cases = Case.objects.visible_to(user).open()
    kinds = [orders.KIND, removal.KIND, steps.ERROR.kind]
    cases = cases.filter(Q(kind__in=kinds) | Q(kind=sides.SIDE.kind, turn="firm", firm=user.firm_id or 0))
    waiting, found = list(cases.select_related("claim", "firm").defer(*UNREAD)), []
    prefetch_related_objects([case for case in waiting if case.kind != steps.ERROR.kind], "events")
    for case in waiting:
        if case.kind == steps.ERROR.kind:
            found.append(Waiting(case, case.claim.requested_at or case.opened_at, None))
        else:
            with case.timeline_in_hand():
                found.append(Waiting(case, case.said("record").get("requested_at") or case.opened_at, None))
    return sorted(found, key=lambda item: (URGENCY.get(item.case.stage_name, 0), item.since, item.case.pk))


def _with_dossiers(items: list[Waiting]) -> list[Waiting]:
    claims = {item.case: item.case.claim for item in items if item.case.kind == steps.ERROR.kind}
    fetched = Fetched([name for claim in claims.values() for name in claim.trade_ids], list(claims.values()))
    return [
        replace(item, dossier=Dossier(claims[item.case], fetched)) if item.case in claims else item for item in items
    ]


def queue(user: User) -> list[Waiting]:
    return _with_dossiers(_in_order(user))


def openings(user: User) -> list[dict[str, Any]]:
    """A member's shortest way to each form."""
    found = []
    for procedure in (steps.ERROR, orders.ORDERS) if user.firm else ():
        cases = [door.new_case(procedure, segment, user.firm, user) for segment in Segment.values]
        offers = [(case, offer) for case in cases for offer in door.offers(case, user)]
        links = [
            (case.get_segment_display(), reverse("case-open", args=[case.kind, offer.step.name, case.segment]))
            for case, offer in offers
            if not offer.refusal
        ]
        found += [{"label": offer.step.label, "links": links, "refusal": offer.refusal} for _case, offer in offers[-1:]]
    return found


class Queue(pages.Page, generic.TemplateView):
    needs = Can.READ_FIRM
    template_name = "surveillance/queue.html"
    title = TITLE

    def get_actions(self) -> list[pages.Action]:
        query = f"?kind={steps.ERROR.kind}&kind={orders.KIND}&kind={removal.KIND}"
        return [
            pages.Action(
                _("Record a request, or act on own motion"), "case-start", "plus", query=query, needs=Can.INTERVENE
            )
        ]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        is_brief = "brief" in self.request.GET  # The desk refreshes its panel from here.
        panel = desk_panel(self.user) if is_brief else {"queue": queue(self.user), "openings": openings(self.user)}
        return super().get_context_data(panel=panel, tabs=pages.tabs_for(self.user, TABS), **context)


def desk_panel(user: User) -> dict[str, Any]:
    """The most urgent, and how many there are if that is not all."""
    found = _in_order(user)
    of_all = len(found) if len(found) > ON_DESK else None
    return {"queue": _with_dossiers(found[:ON_DESK]), "is_brief": True, "of_all": of_all}


class ClaimTable(tables.Table):
    reference = tables.Link(_("Reference"), accessor="case__reference")
    name = tables.Aside(_("Firm"), accessor="case__name")
    segment = tables.Aside(_("Segment"), accessor="case__segment")
    day = tables.Column(_("Trading day"))
    badge = tables.Status(_("Stage"), accessor="case__badge")
    remedies = tables.Aside(_("Remedies"), accessor="get_remedies_display", orderable=False)
    loss = tables.Figure(_("Loss (euro)"))
    fee = tables.Figure(_("Fee (euro)"))


class ClaimFilter(filters.FilterSet):
    q = filters.Words(_("Reference, firm or trade"), "case__reference", "case__name", "case__words")
    case = filters.Exactly(_("Reference"), "case__reference")
    member = filters.Exactly(_("Member"), "case__firm__code")
    segment = filters.segment("case__segment")
    since = filters.Day(_("From"), "day", "gte")
    until = filters.Day(_("Until"), "day", "lte")
    charged = filters.YesOrNo(_("With a fee"), "fee__isnull", inverted=True)


class ClaimList(pages.ListPage):
    needs = Can.READ_FIRM
    queryset = Claim.objects.select_related("case__firm")
    title = TITLE
    empty = _("No trade error has been reported.")
    table_class = ClaimTable
    filterset_class = ClaimFilter
    tabs = TABS
    sheet = {
        "reference": "case.reference",
        "member": "case.firm.code",
        "segment": "case.segment",
        "day": "day",
        "trade_ids": lambda claim: " ".join(claim.trade_ids),
        "requested_at": "requested_at",
        "stage": "case.stage_name",
        "remedies": lambda claim: " ".join(claim.remedies),
        "loss": "loss",
        "fee": "fee",
    }
