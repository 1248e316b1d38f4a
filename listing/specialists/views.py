from collections.abc import Sequence

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from listing.models import Appointment
from listing.specialists.importer import SHEET, TERMS
from vorvel.accounts.roles import Can
from vorvel.tabular.export import Sheet
from vorvel.tabular.views import upload_action
from vorvel.web import filters, pages, tables
from vorvel.web.forms import RecordForm

SPECIALISTS = (_("Specialists"), "specialists")


class AppointmentForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Appointment
        fields = ["valid_from", *TERMS, "reduced_under_stress", "withdrawn"]


class AppointmentTable(tables.Table):
    member = tables.Link(_("Member"), accessor="firm__code")
    isin = tables.Link("ISIN", accessor="listing__instrument__isin")
    name = tables.Name(_("Instrument"), accessor="listing__instrument__name")
    segment = tables.Column(_("Segment"), accessor="listing__segment")
    role = tables.Column(_("Role"))
    min_quantity = tables.Figure(_("Minimum quantity"))
    max_spread_pct = tables.Figure(_("Maximum spread (%)"))
    valid_from = tables.Column(_("From"))
    valid_to = tables.Column(_("Last day"))


class OfMemberAndInstrument(filters.FilterSet):
    q = filters.Words(
        _("Member or instrument"), "firm__code", "firm__name", "listing__instrument__isin", "listing__instrument__name"
    )
    member = filters.Exactly(_("Member"), "firm__code")
    isin = filters.Exactly("ISIN", "listing__instrument__isin")


class AppointmentFilter(OfMemberAndInstrument):
    segment = filters.segment("listing__segment")
    date = filters.in_force()


class AppointmentList(pages.RegisterPage):
    needs = Can.READ_FIRM
    queryset = Appointment.objects.select_related("firm", "listing__instrument")
    title = SPECIALISTS[0]
    empty = _("There is no appointment. Listing imports them after members and instruments.")
    table_class = AppointmentTable
    filterset_class = AppointmentFilter
    sheet: Sheet = SHEET

    def get_queryset(self) -> QuerySet:
        return super().get_queryset().filter(withdrawn=False)

    def get_actions(self) -> Sequence[pages.Action]:
        return [upload_action("specialists")]


class AppointmentDetail(pages.DetailPage):
    needs = Can.READ_FIRM
    queryset = AppointmentList.queryset
    template_name = "listing/appointment.html"
    parent = SPECIALISTS
    facts = ["firm", "listing", *AppointmentForm.Meta.fields]
    correct = "specialist-correct"


class AppointmentEdit(pages.EditPage):
    needs = Can.EDIT_INSTRUMENTS
    form_class = AppointmentForm
    parent = SPECIALISTS
    intro = _(
        "A correction holds for the whole period. For new terms from a date, end this appointment and import another."
    )
