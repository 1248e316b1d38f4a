from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views import generic
from django_htmx.http import HttpResponseClientRefresh

from vorvel.accounts.roles import Can
from vorvel.base.jobs import State
from vorvel.tabular import importing
from vorvel.tabular.forms import MatchForm, UploadForm
from vorvel.tabular.layout import Options
from vorvel.tabular.models import Import, Route, importer_class, kinds
from vorvel.web import filters, pages, tables

FILES = (_("Files received"), "imports")


def upload_action(kind: str) -> pages.Action:
    return pages.Action(
        _("Import a file"), "import-add", "upload", query=f"?kind={kind}", needs=importer_class(kind).needs
    )


class ImportTable(tables.Table):
    name = tables.Link(_("File"))
    kind = tables.Column(_("Kind of file"), accessor="get_kind_display", order_by="kind")
    segment = tables.Column(_("Segment"))
    badge = tables.Status(_("State"))
    added = tables.Figure(_("Added"), accessor="counts__added", orderable=False)
    sender = tables.Column(_("Sent by"))
    created_at = tables.Column(_("When"))


class ImportFilter(filters.FilterSet):
    q = filters.Words(_("File name, sender or SHA-256"), "name", "sender", "sha256")
    kind = filters.OneOf(_("Kind of file"), "kind", kinds)
    segment = filters.segment()
    state = filters.OneOf(_("State"), "state", State.choices)


class ImportList(pages.ListPage):
    needs = Can.READ_FILES
    queryset = Import.objects.all()
    title = FILES[0]
    table_class = ImportTable
    filterset_class = ImportFilter
    empty = _("No file has arrived yet.")
    actions = [pages.Action(_("Import a file"), "import-add", "upload")]
    sheet = {name: name for name in ("name", "kind", "segment", "state", "sha256", "size", "sender", "created_at")}


class Upload(pages.Page, generic.FormView):
    needs = Can.IMPORT
    template_name = "tabular/upload.html"
    form_class = UploadForm
    title = _("Import a file")
    parent = FILES

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"user": self.user, "initial": self.request.GET.dict()}

    def form_valid(self, form: UploadForm) -> HttpResponse:
        kind, upload = form.cleaned_data["kind"], form.cleaned_data["file"]
        options = Options(segment=form.cleaned_data.get("segment", "") if importer_class(kind).by_segment else "")
        return redirect(importing.receive(upload, kind, options, self.user, Route.PAGE))


class ImportDetail(pages.DetailPage):
    needs = Can.READ_FILES
    queryset = Import.objects.all()
    template_name = "tabular/import.html"
    parent = FILES
    facts = ["kind", "segment", "sender", "route", "created_at", "size", "sha256"]

    def can_run(self, record: Import) -> bool:
        return self.user.can(importer_class(record.kind).needs) and not (record.is_active or record.is_stored)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.headers.get("HX-Request") and not self.get_object().is_active:
            return HttpResponseClientRefresh()
        return super().get(request, *args, **kwargs)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if "form" not in context and self.can_run(self.object):
            context["form"] = MatchForm(record=self.object)
        return super().get_context_data(**context)

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.object = self.get_object()
        if not self.user.can(importer_class(self.object.kind).needs):
            raise PermissionDenied
        form = MatchForm(request.POST, record=self.object)
        if not form.is_valid():
            return self.render_to_response(self.get_context_data(form=form))
        with transaction.atomic():
            record = Import.objects.select_for_update().get(pk=pk)
            if self.can_run(record):  # A second click finds it under way.
                record.options = form.chosen(dry_run="check" in request.POST)
                record.user = self.user
                if "preview" in request.POST:
                    record.state = State.DRAFT
                    record.save()
                else:
                    record.enqueue()
        return redirect(record)


class Download(pages.Page, generic.View):
    needs = Can.READ_FILES

    def get(self, request: HttpRequest, pk: int, problems: bool = False) -> FileResponse:
        return download(get_object_or_404(Import.objects.visible_to(self.user), pk=pk), problems)


def download(record: Import, problems: bool) -> FileResponse:
    file, name = (record.problems_file, "problems.csv") if problems else (record.file, record.name)
    if not file:
        raise Http404
    return FileResponse(file.open(), as_attachment=True, filename=name, content_type="application/octet-stream")
