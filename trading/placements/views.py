from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from listing.admission.models import OUT
from listing.admission.views import checks_with_evidence
from listing.models import Candidate, Placement
from trading.placements.takeup import Share, TakeUp
from vorvel.accounts.models import User, allows
from vorvel.accounts.roles import Can
from vorvel.cases.models import Case
from vorvel.cases.parties import FIRM
from vorvel.tabular import export
from vorvel.web import filters, pages, tables

PLACEMENTS = (_("Placements"), "placements")
SHARES: export.Sheet = {
    name: name for name in ("member", "orders", "asked", "allotted", "allotted_pct", "waiting", "sold")
}


class PlacementTable(tables.Table):
    isin = tables.Link("ISIN", accessor="listing__instrument__isin")
    name = tables.Name(_("Name"), accessor="listing__instrument__name")
    badge = tables.Status(_("Phase"))
    amount = tables.Figure(_("Amount offered"))
    price = tables.Price(_("Offer price"))
    starts_on = tables.Column(_("Offer starts"))
    ends_at = tables.Column(_("Offer ends"))
    placed = tables.Figure(_("Result"))


class PlacementFilter(filters.FilterSet):
    q = filters.Words(
        _("ISIN, name or issuer"),
        "listing__instrument__isin",
        "listing__instrument__name",
        "listing__instrument__issuer__name",
    )
    isin = filters.Exactly("ISIN", "listing__instrument__isin")
    date = filters.in_force()


class PlacementList(pages.ListPage):
    needs = Can.READ_MARKET
    queryset = Placement.objects.select_related("listing__instrument__issuer")
    title = PLACEMENTS[0]
    intro = _("New bonds that are offered through the market, at a fixed price.")
    empty = _("No placement has been announced. A direct member files one as a new case.")
    table_class = PlacementTable
    filterset_class = PlacementFilter
    sheet = {
        "isin": "listing.instrument.isin",
        "name": "listing.instrument.name",
        **{name: name for name in ("standing", "amount", "price", "minimum", "starts_on", "ends_at", "placed")},
    }

    def get_actions(self) -> Sequence[pages.Action]:
        filing = pages.Action(_("File a placement"), "case-start", "plus", query="?kind=placement")
        public = pages.Action(_("Public page"), "market-placements", "globe")
        return [filing, public] if FIRM.includes(self.user) and self.user.firm_id else [public]


def shares_for(take_up: TakeUp, user: User) -> list[Share]:
    """A firm sees its own line alone, even if it is the intermediary."""
    own = user.firm.code if user.firm and user.can(Can.READ_FIRM) else None
    return [share for share in take_up.shares if user.can(Can.READ_VENUE) or share.member == own]


class PlacementDetail(pages.DetailPage):
    needs = Can.READ_MARKET
    queryset = PlacementList.queryset
    template_name = "trading/placement.html"
    parent = PLACEMENTS

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if (kind := request.GET.get("export")) in export.FORMATS:
            placement = self.get_object()
            name = f"allotment-{placement.listing.instrument.isin}"
            return export.download(SHARES, shares_for(TakeUp(placement), self.user), name, kind)
        return super().get(request, *args, **kwargs)

    def get_title(self) -> Any:
        return self.object.listing.instrument.name

    def get_actions(self) -> Sequence[pages.Action]:
        query = f"?isin={self.object.listing.instrument.isin}&segment={self.object.listing.segment}"
        trying = [pages.Action(_("Try orders"), "simulation", "flask-conical", query=query)]
        return [
            *trying * bool(self.object.phase_ends_at),
            pages.Action(_("Public page"), "market-placement", "globe", [self.object.pk]),
        ]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        placement, take_up, is_staff = self.object, TakeUp(self.object), self.user.can(Can.READ_VENUE)
        case = Case.objects.visible_to(self.user).filter(pk=placement.case_id).first()
        return super().get_context_data(
            take_up=take_up,
            shares=shares_for(take_up, self.user),
            case=case,
            sellers=[firm.code for firm in placement.sellers.all()] if case else [],
            awaited=take_up.awaited if is_staff and not placement.called_off else [],
            **context,
        )


def panel(case: Case, request: HttpRequest, offers: Any) -> dict[str, Any]:
    candidate = case.candidates.exclude(state__in=OUT).first()
    checks = checks_with_evidence(candidate, request.user) if candidate else []
    others = (
        Candidate.objects.exclude(case=case).exclude(state__in=OUT).filter(isin=candidate.isin if candidate else "")
    )
    rivals = Case.objects.open().filter(segment=case.segment, pk__in=others.values("case"))
    return {
        "placement": Placement.objects.filter(case=case).first(),
        "candidate": candidate,
        "rivals": rivals if allows(request.user, Can.READ_VENUE) else (),
        "checks": checks,
        "met": sum(bool(item.holds) for item, _document in checks),
        "is_due": case.stage_name in ("review", "amending", "proposed", "placed"),
    }
