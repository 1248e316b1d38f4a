import io
from typing import Any
from urllib.parse import urlencode

from django.http import FileResponse, HttpRequest
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from reporting.statements.report import SO_FAR, TOTALS, Statement
from trading.settlement.views import SETTLEMENT, TABS
from vorvel.accounts.roles import Can
from vorvel.web import reports, tables


class ChargeTable(tables.Table):
    member = tables.Code(
        _("Member"),
        accessor="firm__code",
        linkify=lambda record: f"?month={record.day:%Y-%m}&{urlencode({'member': record.firm.code})}",
    )
    day = tables.Column(_("Date"))
    segment = tables.SegmentName(_("Segment"))
    description = tables.Name(_("Item"), orderable=False)
    case = tables.Code(
        _("Case"), accessor="case__reference", linkify=lambda record: record.case and record.case.get_absolute_url()
    )
    article = tables.Article(_("Article"))
    due_on = tables.Column(_("Due"))
    amount = tables.Figure(_("Amount (euro)"))


class StatementPage(reports.ReportPage):
    needs = Can.READ_STATEMENTS
    template_name = "reporting/statement.html"
    title, tabs = SETTLEMENT[0], TABS
    intro = _("Fees, costs and fines, in euro. This is not an invoice.")
    empty = _("Nothing was charged or paid in this month.")
    report_class = Statement
    table_class = ChargeTable

    @property
    def is_for_one(self) -> bool:
        return self.filters.is_valid() and self.filters.cleaned_data["member"] is not None

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.GET.get("export") == "pdf" and self.is_for_one:
            name = f"{slugify(self.export_name())}.pdf"
            return FileResponse(io.BytesIO(self.filters.pdf()), as_attachment=True, filename=name)
        return super().get(request, *args, **kwargs)

    def get_hidden_columns(self) -> list[str]:
        return ["member"] if self.is_for_one else []

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if self.filters.is_valid():
            context["totals"] = [(label, self.filters.total(paid=paid)) for label, paid in TOTALS]
        return super().get_context_data(is_for_one=self.is_for_one, so_far=SO_FAR, **context)


class Statements(reports.ReportRows):
    """A month's fees, costs, fines and payments, in euro. `month` is such as 2026-03."""

    needs = Can.READ_STATEMENTS
    report_class = Statement
