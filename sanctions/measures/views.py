from collections.abc import Sequence
from datetime import date
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from sanctions.measures import effects, ledger, record
from sanctions.measures.models import Entry, Sanction, State, sanction_of
from sanctions.panel import bench
from sanctions.panel.models import is_referred
from sanctions.panel.steps import VOTES
from sanctions.procedures import rule
from vorvel.accounts.roles import OVERSEERS, Can
from vorvel.base import clock
from vorvel.cases.models import Case
from vorvel.cases.parties import PANEL
from vorvel.web import api, filters, pages, tables

SANCTIONS = (_("Sanctions"), "sanctions")
FACTS = [
    *("penalties", "breach_on", "decided_on", "starts_on", "last_day", "remedy", "remedy_by", "remedied_on"),
    *("publication", "publish_on", "published_on"),
]


def filled(sanction: Sanction) -> list[str]:
    """Its days are left to the periods, where a stay or a change has split or cut it."""
    hidden = ("starts_on", "last_day") if periods(sanction) else ()
    return [name for name in FACTS if getattr(sanction, name) and name not in hidden]


def periods(sanction: Sanction) -> list[tuple[date, date]]:
    stretches: list[tuple[date, date]] = []
    for first, last in sorted(effects.served(sanction.case)):
        if stretches and first <= stretches[-1][1] + clock.DAY:
            first, before = stretches.pop()
            last = max(before, last)
        stretches.append((first, last))
    return stretches if len(stretches) > 1 or not sanction.stands else []


class SanctionTable(tables.Table):
    case = tables.Link(_("Reference"), order_by="case__reference")
    member = tables.Code(_("Member"), accessor="case__firm__code")
    segment = tables.Aside(_("Segment"), accessor="case__segment")
    measures = tables.Name(_("Measures"), accessor="get_penalties_display", orderable=False)
    breach_on = tables.Aside(_("Date of the breach"))
    decided_on = tables.Column(_("Communicated on"))
    published_on = tables.Aside(_("Published on"))
    badge = tables.Status(_("State"))


class SanctionFilter(filters.FilterSet):
    q = filters.Words(_("Firm or reference"), "case__firm__code", "case__name", "case__reference")
    member = filters.Exactly(_("Member"), "case__firm__code")
    segment = filters.segment("case__segment")
    state = filters.OneOf(_("State"), "state", State.choices)


class SanctionList(pages.ListPage):
    needs = Can.READ_SANCTIONS
    queryset = Sanction.objects.select_related("case__firm")
    title = SANCTIONS[0]
    intro = _("Each measure as it stands today. Proceedings that have not reached one are among the cases.")
    empty = _("No sanction has been imposed.")
    table_class = SanctionTable
    filterset_class = SanctionFilter
    sheet = {
        "case": "case.reference",
        "member": "case.firm.code",
        "segment": "case.segment",
        "state": "state",
        "penalties": lambda row: ";".join(row.penalties),
        **{name: name for name in ("fine", "isin", "instrument_type", "months", "days", *FACTS[1:])},
    }


class SanctionDetail(pages.DetailPage):
    needs = Can.READ_SANCTIONS
    queryset = SanctionList.queryset
    parent = SANCTIONS

    def get_actions(self) -> Sequence[pages.Action]:
        return [pages.Action(_("The case"), "case", "folder-open", [self.object.case.reference])]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        self.facts = ["state", *FACTS]
        return super().get_context_data(**context)


class SanctionSerializer(api.Serializer):
    case = serializers.CharField(source="case.reference")
    member = serializers.CharField(source="case.firm.code")
    segment = serializers.CharField(source="case.segment")

    class Meta:
        model = Sanction
        fields = ["id", *SanctionList.sheet]


class Sanctions(api.Rows):
    needs = Can.READ_SANCTIONS
    queryset = SanctionList.queryset
    serializer_class = SanctionSerializer
    filterset_class = SanctionFilter


class EntrySerializer(api.Serializer):
    case = serializers.CharField(source="case.reference")

    class Meta:
        model = Entry
        fields = ["id", "case", "item", "amount", "day", "due_on"]


class EntryFilter(filters.FilterSet):
    case = filters.Exactly(_("Reference"), "case__reference")


class Entries(api.Rows):
    needs = Can.READ_CASES
    queryset = Entry.objects.select_related("case")
    serializer_class = EntrySerializer
    filterset_class = EntryFilter


def panel(case: Case, request: HttpRequest, offers: dict[str, Any]) -> dict[str, Any]:
    """The part of a case's page that shows the Collegio, the measure, the account and the firm's record."""
    user: Any = request.user
    entries, sanction = list(case.entries.all()), sanction_of(case)
    found: dict[str, Any] = {
        "sanction": sanction,
        "facts": sanction and filled(sanction),
        "periods": sanction and periods(sanction),
    }
    found |= {"entries": entries, "balance": ledger.total(entries), "months": rule(case, "look_back_months")}
    if case.last(*record.DATING):
        earlier = record.earlier_breaches(case)
        opens = set(Case.objects.visible_to(user).filter(pk__in=[row.case.pk for row in earlier]))
        found |= {"earlier": [(row, row.case in opens) for row in earlier]}
    if is_referred(case):
        members, sees_votes = bench.everyone(case), PANEL.includes(user) or user.held_roles & OVERSEERS
        reasons = (offers[name].refusal for name in ("vote", "determine") if name in offers)
        found |= {
            "is_referred": True,
            "members": [(member, sees_votes and VOTES.get(member.vote)) for member in members],
            "sole": bench.sole(case, members),
            "vacancy": bench.is_complete(case),
            "offers": [offer.step for offer in offers.values() if not offer.refusal],
            "has_draft": case.last("draft"),
            "refusal": next(filter(None, reasons), ""),
        }
    return found


PANEL_OF_CASE = ("sanctions/case.html", panel)
