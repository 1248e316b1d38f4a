from typing import Any

from django import forms
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views import generic
from django_htmx.http import HttpResponseClientRefresh
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from listing.admission.facts import Capitals, validate_isin
from membership.models import Firm
from reporting.models import Download, Export
from reporting.regulator import service
from reporting.regulator.models import Kind
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.cases.forms import Line, OneOf
from vorvel.rulebook.segments import Segment
from vorvel.tabular.export import columns
from vorvel.web import api, filters, pages, tables
from vorvel.web.forms import DayField

EXPORTS = (_("Regulator's files"), "exports")


class ExportForm(forms.Form):
    kind = OneOf(_("File"), Kind.choices, initial=Kind.ORDERS.value)
    segment = forms.ChoiceField(label=_("Segment"), choices=Segment.choices)
    day = DayField(label=_("Trading day"))
    isin = Capitals("ISIN", _("For one instrument only."), required=False, validators=[validate_isin])
    member = Line(_("Member's code"), _("For one firm only."), required=False, max_length=100)
    purpose = Line(_("Purpose"), _("Such as the reference of Consob's request."), required=False)

    def clean_member(self) -> Firm | None:
        firm = Firm.objects.filter(code__iexact=self.cleaned_data["member"]).first()
        if self.cleaned_data["member"] and not firm:
            raise forms.ValidationError(_("No firm that you may see has this code."))
        return firm

    def start(self, user: User) -> Export:
        said = dict(self.cleaned_data)
        export = Export(firm=said.pop("member"), asked_by=user.username, **said)
        export.enqueue()
        return export


class ExportTable(tables.Table):
    kind = tables.Name(_("File"), linkify=True)
    segment = tables.Column(_("Segment"))
    day = tables.Column(_("Trading day"))
    isin = tables.Code("ISIN")
    member = tables.Code(_("Member"), accessor="firm__code")
    records = tables.Figure(_("Records"))
    asked_by = tables.Column(_("By"))
    created_at = tables.Column(_("When"))
    badge = tables.Status(_("State"))


class ExportFilter(filters.FilterSet):
    q = filters.Words(_("Search"), "asked_by", "purpose", "isin", "firm__code")
    kind = filters.OneOf(_("File"), "kind", Kind.choices)
    segment = filters.segment()
    date = filters.Day(_("Trading day"), "day")


class ExportList(pages.ListPage):
    needs = Can.READ_EXPORTS
    queryset = Export.objects.select_related("firm")
    title = EXPORTS[0]
    intro = _("Every export, whether from this page, the API or a command.")
    empty = _("Nothing has been exported.")
    table_class = ExportTable
    filterset_class = ExportFilter
    actions = [pages.Action(_("Export a file"), "export-add", "plus")]
    sheet = {"member": "firm.code", **columns("kind segment day isin asked_by purpose created_at state records sha256")}


class ExportAdd(pages.Page, generic.FormView):
    needs = Can.EXPORT
    template_name = "reporting/export_form.html"
    form_class = ExportForm
    title, parent = _("Export a file"), EXPORTS
    intro = _("The files hold personal data. Who exports or downloads one is recorded.")

    def form_valid(self, form: ExportForm) -> HttpResponse:
        return redirect(form.start(self.user))


class MissingTable(tables.Table):
    field = tables.Code(_("Field"))
    subject = tables.Code(_("Member or ISIN"))
    value = tables.Name(_("Value"))
    cause = tables.Name(_("Why"))
    records = tables.Figure(_("Records"))

    def render_cause(self, value: Any) -> Any:
        return service.CAUSES[value]


class ExportDetail(pages.DetailPage):
    needs = Can.READ_EXPORTS
    queryset = ExportList.queryset
    template_name = "reporting/export.html"
    parent = EXPORTS
    facts = ["segment", "isin", "firm", "asked_by", "created_at", "purpose", "records", "sha256"]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.headers.get("HX-Request") and not self.get_object().is_active:
            return HttpResponseClientRefresh()
        return super().get(request, *args, **kwargs)

    def get_actions(self) -> list[pages.Action]:
        return [pages.Action(_("Download"), "export-file", "download", [self.object.pk])] if self.object.file else []

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        facts = {"job": self.object, "downloads": self.object.downloads.select_related("user")}
        return super().get_context_data(table=self.inset(MissingTable, self.object.missing), **facts, **context)


def download(export: Export, user: User) -> FileResponse:
    if not export.file:
        raise Http404
    Download.objects.create(export=export, user=user)
    return FileResponse(
        default_storage.open(export.file), as_attachment=True, filename=f"{service.name_of(export)}.zip"
    )


class ExportFile(pages.Page, generic.View):
    needs = Can.READ_EXPORTS

    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        return download(get_object_or_404(Export.objects.visible_to(self.user), pk=pk), self.user)


class ExportSerializer(api.Serializer):
    member = serializers.CharField(source="firm.code", allow_null=True, required=False)

    class Meta:
        model = Export
        fields = ["id", *ExportList.sheet, "progress", "message", "missing"]
        read_only_fields = [name for name in fields if name not in ExportForm.base_fields]


class Exports(api.Rows):
    needs = Can.READ_EXPORTS
    needs_to_change = Can.EXPORT
    queryset = ExportList.queryset
    serializer_class = ExportSerializer
    filterset_class = ExportFilter

    @extend_schema(responses={202: ExportSerializer})
    def create(self, request: Request) -> Response:
        """A worker makes the file. Ask for the export until its state is `done`."""
        data = api.only_known(request.data, set(ExportForm.base_fields))
        form = ExportForm({name: api.as_form_data(value) for name, value in data.items()})
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        return Response(ExportSerializer(form.start(self.user)).data, status.HTTP_202_ACCEPTED)

    @extend_schema(responses=api.BYTES)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> FileResponse:
        return download(self.get_object(), self.user)
