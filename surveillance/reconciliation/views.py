from django.utils.translation import gettext_lazy as _

from surveillance.models import Gap
from surveillance.reconciliation.models import GapKind
from trading.days import results
from vorvel.accounts.roles import Can
from vorvel.web import filters, tables


class GapTable(results.ResultTable):
    isin = tables.Code(
        "ISIN", accessor="listing__instrument__isin", linkify=lambda record: record.listing.get_absolute_url()
    )
    trade_id = tables.Code(_("Trade"))
    side = tables.Column(_("Side"))
    kind = tables.Column(_("Gap"))
    traded = tables.Figure(_("In the trades"))
    filled = tables.Figure(_("In the order log"))
    trade_member = tables.Code(_("The trade's member"))
    fill_member = tables.Code(_("The fill's member"))


class GapFilter(results.ResultFilter):
    kind = filters.OneOf(_("Gap"), "kind", GapKind.choices)


class GapList(results.ResultList):
    needs = Can.READ_VENUE
    queryset = Gap.objects.select_related(*results.RELATED).order_by(*results.NEWEST_FIRST, "pk")
    title = _("Reconciliation")
    intro = _(
        "Where the order log's fills and the trades disagree. Prices follow the trades, and ratios the order log."
    )
    empty = _("No close has found a gap.")
    table_class = GapTable
    filterset_class = GapFilter
    report = {
        "isin": "listing.instrument.isin",
        **{name: name for name in ("trade_id", "side", "kind", "traded", "filled", "trade_member", "fill_member")},
    }
