from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from listing.instruments.views import TABS
from listing.models import Rate
from vorvel.accounts.roles import Can
from vorvel.tabular.views import upload_action
from vorvel.web import api, filters, pages, tables


class RateTable(tables.Table):
    day = tables.Column(_("Date"))
    currency = tables.Code(_("Currency"))
    per_euro = tables.Figure(_("For one euro"))


class RateFilter(filters.FilterSet):
    q = filters.Words(_("Currency"), "currency")
    date = filters.Day(_("Date"), "day")


class RateList(pages.ListPage):
    needs = Can.READ_RULES
    queryset = Rate.objects.all()
    title = TABS["rates"]
    intro = _("Source: the European Central Bank's euro reference rates.")
    empty = _("No rate has been imported. Listing imports the ECB's eurofxref file, zipped or not.")
    table_class = RateTable
    filterset_class = RateFilter
    sheet = {name: name for name in ("day", "currency", "per_euro")}
    tabs = TABS

    def get_actions(self) -> Sequence[pages.Action]:
        return [upload_action("rates")]


class RateSerializer(api.Serializer):
    class Meta:
        model = Rate
        fields = ["id", *RateList.sheet]


class Rates(api.Rows):
    needs = Can.READ_RULES
    queryset = Rate.objects.all()
    serializer_class = RateSerializer
    filterset_class = RateFilter
