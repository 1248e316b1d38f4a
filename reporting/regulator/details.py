"""Collecting the details of Sec. 145.8 from members: by form, by file and by API."""

from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from membership.firms import declaring
from membership.firms.importer import MEMBER_HEADERS
from membership.models import Firm
from reporting.models import TradeDetail
from reporting.regulator.models import DETAILS, ShortSelling
from trading.days.importer import TRADE_ID_HEADERS
from trading.orders.layout import SIDES
from vorvel.accounts.roles import Can
from vorvel.tabular import kinds
from vorvel.tabular.export import columns
from vorvel.tabular.layout import Column
from vorvel.tabular.registers import RegisterImporter
from vorvel.tabular.views import upload_action
from vorvel.web import filters, pages, tables

TITLE = (_("Details of trades"), "trade-details")
KEY = ("day", "trade_id", "side")


class DetailImporter(RegisterImporter):
    title = _("Details of trades, for members outside MiFIR")
    needs = Can.DECLARE
    readers = Can.READ_CODES
    models = [TradeDetail]

    def columns(self) -> list[Column]:
        return [
            Column("member", kinds.Text(100), MEMBER_HEADERS, required=self.record.firm_id is None),
            Column("day", kinds.Day(), "date,data,giorno", required=True),
            Column("trade_id", kinds.Identifier(), TRADE_ID_HEADERS, required=True),
            Column("side", kinds.Choice(list(SIDES), SIDES), "segno,lato,verso", required=True),
            Column("first_names", kinds.Text(140), "first name,nome"),
            Column("surname", kinds.Text(140), "last name,cognome"),
            Column("birth_date", kinds.Day(), "date of birth,data di nascita"),
            Column("branch_country", kinds.Pattern("[A-Z]{2}", _("not a two-letter country code")), "paese succursale"),
            Column("decision_maker", kinds.Text(35), "decisore"),
            Column("decision_maker_first_names", kinds.Text(140), "nome decisore"),
            Column("decision_maker_surname", kinds.Text(140), "cognome decisore"),
            Column("decision_maker_birth_date", kinds.Day(), "data di nascita decisore"),
            Column("short_selling", kinds.Choice(ShortSelling.values), "vendita allo scoperto"),
        ]

    def load(self) -> None:
        own = self.record.firm
        firms = {firm.code.casefold(): firm for firm in ([own] if own else Firm.objects.all())}
        stored = TradeDetail.objects.filter(withdrawn=False, day__in={row["day"] for row in self.rows})
        known = {(row.firm_id, row.day, row.trade_id, row.side): row for row in stored}
        for row in self.rows:
            if not (firm := firms.get(row["member"].casefold()) if row["member"] else own):
                cause = _("it is not your firm's code") if own else _("no firm has that code")
                self.findings.refuse(row["line"], "member", row["member"], cause)
                continue
            key = (firm.pk, row["day"], row["trade_id"], row["side"])
            is_new = key not in known
            detail = known.setdefault(key, TradeDetail(firm=firm, **{name: row[name] for name in KEY}))
            self.count(new=is_new, changed=self.put(detail, row, *DETAILS))
            for name, cause in detail.faults().items():
                self.findings.refuse(row["line"], name, row[name], cause)


class DetailForm(declaring.DeclaredForm):
    fixed = KEY

    class Meta(declaring.DeclaredForm.Meta):
        model = TradeDetail
        fields = [*KEY, *DETAILS, "withdrawn"]


class DetailTable(declaring.DeclaredTable):
    day = tables.Column(_("Trading day"))
    trade_id = tables.Link(_("Trade"))
    isin = tables.Code("ISIN")
    side = tables.Column(_("Side"))
    surname = tables.Name(_("Client"))
    branch_country = tables.Code(_("Country"))
    short_selling = tables.Column(_("Short selling"))


class DetailFilter(declaring.DeclaredFilter):
    q = filters.Words(_("Trade id or ISIN"), "trade_id", "isin")
    date = filters.Day(_("Trading day"), "day")


class DetailList(declaring.DeclaredList):
    needs = Can.READ_CODES
    queryset = TradeDetail.objects.select_related("firm")
    title = TITLE[0]
    intro = _(
        "The venue reports the trades of AIM members that are outside MiFIR (Sec. 145.8). For that they give the "
        "branch's country for a client's trade, a natural person's name and birth, and whether a sale was short."
    )
    empty = _("Nothing has been given. Only firms that the register has as outside MiFIR need this.")
    table_class = DetailTable
    filterset_class = DetailFilter
    sheet = {"member": "firm.code", **columns(" ".join([*KEY, *DETAILS]))}

    def get_actions(self) -> Sequence[pages.Action]:
        return [pages.Action(_("Add details"), "trade-detail-add", "plus"), upload_action("trade_details")]


class DetailPage(pages.DetailPage):
    needs = Can.READ_CODES
    queryset = DetailList.queryset
    parent = TITLE
    facts = ["firm", "isin", *DetailForm.Meta.fields]
    correct = "trade-detail-correct"


class DetailEdit(pages.EditPage):
    needs = Can.DECLARE
    form_class = DetailForm
    add_title = _("Add details")
    parent = TITLE


class TradeDetailSerializer(declaring.DeclaredSerializer):
    class Meta:
        model = TradeDetail
        fields = ["id", "member", "isin", *DetailForm.Meta.fields]


class Details(declaring.DeclaredRows):
    needs = Can.READ_CODES
    queryset = DetailList.queryset
    serializer_class = TradeDetailSerializer
    filterset_class = DetailFilter
    form_class = DetailForm
