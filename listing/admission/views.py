from collections import Counter
from io import BytesIO
from typing import Any

from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views import generic
from rest_framework import serializers

from listing.admission import drafting, letters, sheets
from listing.admission.checklist import Checklists, Item
from listing.admission.facts import FactsForm, asked
from listing.admission.models import OUT, State
from listing.models import Candidate, Listing
from vorvel.accounts.roles import Can
from vorvel.cases import answers, door
from vorvel.cases.models import Case, Document
from vorvel.notices import paper
from vorvel.tabular import export
from vorvel.web import api, filters, pages

PAGE_SIZE = 50


def mistakes_of(candidate: Candidate, repeated: set[str]) -> list[tuple[Any, str]]:
    found = {} if candidate.is_valid else drafting.mistakes(candidate, candidate.isin in repeated)
    return [
        (FactsForm.base_fields[name].label if name in FactsForm.base_fields else name, text)
        for name, text in found.items()
    ]


def edit_url(candidate: Candidate, user: Any, offers: Any) -> str:
    step = next((name for name in offers if name.endswith("edit")), None)
    may = step and (candidate.state == State.CHECKING or (candidate.state == State.ADMITTED and step != "edit"))
    return f"{reverse('case-step', args=[candidate.case.reference, step])}?row={candidate.number}" if may else ""


def panel(case: Case, request: HttpRequest, offers: dict[str, door.Offer]) -> dict[str, Any]:
    """The request's instruments, those to be mended first."""
    page = Paginator(case.candidates.order_by("is_valid", "number"), PAGE_SIZE).get_page(request.GET.get("page"))
    lists, repeated, rows = Checklists(case), drafting.repeated(case), []
    for row in page:
        items = [] if row.state in OUT else lists.items(row)
        rows.append(
            {
                "candidate": row,
                "key": drafting.RowsForm.key(row),
                "type": dict(FactsForm.base_fields["type"].choices).get(row.facts["type"], ""),  # type: ignore[attr-defined]
                "mistakes": mistakes_of(row, repeated),
                "met": sum(bool(item.holds) for item in items),
                "count": len(items),
                "waived": [item.label for item in items if item.is_waived],
                "failed": [item.label for item in items if item.holds is False],
                "edit": edit_url(row, request.user, offers),
            }
        )
    buttons = [offer for name, offer in offers.items() if not name.endswith("edit")]
    counts = Counter(case.candidates.values_list("state", flat=True))
    return {
        "page": page,
        "rows": rows,
        "counts": [(state.label, counts[state]) for state in State if counts[state]],
        "adding": [offer.step for offer in buttons if not issubclass(offer.step.form, drafting.RowsForm)],
        "bulk": sorted(
            (o for o in buttons if issubclass(o.step.form, drafting.RowsForm)),
            key=lambda o: (bool(o.refusal), o.step.minor),
        ),
    }


def checks_with_evidence(row: Candidate, user: Any) -> list[tuple[Item, Document | None]]:
    files = Document.objects.visible_to(user).filter(case=row.case).in_bulk()
    return [(item, files.get(item.tick.get("document"))) for item in Checklists(row.case).items(row)]


class CandidatePage(pages.DetailPage):
    needs = Can.READ_CASES
    queryset = Candidate.objects.select_related("case", "listing")
    template_name = "listing/candidate.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        row, case = self.object, self.object.case
        items = checks_with_evidence(row, self.user)
        given = {name: row.typed.get(name) for name in asked(case) if row.typed.get(name) is not False}
        return super().get_context_data(
            case=case,
            items=items,
            annexes=[item.name[-1] for item, _document in items if item.name.startswith("annex_")],
            lines=answers.lines(FactsForm, given, {}, {}),
            mistakes=mistakes_of(row, drafting.repeated(case)),
            edit=edit_url(row, self.user, [offer.step.name for offer in door.offers(case, self.user)]),
            **context,
        )


def _pdf(text: paper.Text, reference: str, segment: str, name: str) -> FileResponse:
    content = paper.render(text, reference=reference, segment=segment, addressee=[], signature=None)
    return FileResponse(BytesIO(content), as_attachment=True, filename=name)


class Annex(pages.Page, generic.View):
    needs = Can.READ_CASES

    def get(self, request: HttpRequest, pk: int, letter: str) -> FileResponse:
        row = get_object_or_404(Candidate.objects.visible_to(self.user), pk=pk)
        if f"annex_{letter}" not in [item.name for item in Checklists(row.case).items(row)]:
            raise Http404
        return _pdf(
            letters.annex(row, letter),
            row.case.reference,
            row.case.get_segment_display(),
            f"annex-{letter}-{row.isin}.pdf",
        )


class InformationSheet(pages.Page, generic.View):
    needs = Can.READ_MARKET

    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        return information_sheet(get_object_or_404(Listing.objects.visible_to(self.user), pk=pk))


def information_sheet(listing: Listing) -> FileResponse:
    isin = listing.instrument.isin
    return _pdf(letters.information_sheet(listing), isin, listing.get_segment_display(), f"sheet-{isin}.pdf")


class Spreadsheet(pages.Page, generic.View):
    needs = Can.READ_CASES

    def get(self, request: HttpRequest, reference: str) -> FileResponse:
        case = get_object_or_404(Case.objects.visible_to(self.user), reference=reference, kind="admission")
        form = "csv" if request.GET.get("export") == "csv" else "xlsx"
        return export.download(sheets.sheet(case), list(case.candidates.exclude(state__in=OUT)), reference, form)


class CandidateSerializer(api.Serializer):
    case = serializers.CharField(source="case.reference")

    class Meta:
        model = Candidate
        fields = ["id", "case", "number", "isin", "state", "is_valid", "typed", "decided_on", "listing"]


class CheckedCandidateSerializer(CandidateSerializer):
    mistakes = serializers.SerializerMethodField()
    checklist = serializers.SerializerMethodField()

    class Meta(CandidateSerializer.Meta):
        fields = [*CandidateSerializer.Meta.fields, "mistakes", "checklist"]

    def get_mistakes(self, row: Candidate) -> dict[str, str]:
        return {} if row.is_valid else drafting.mistakes(row, row.isin in drafting.repeated(row.case))

    def get_checklist(self, row: Candidate) -> list[dict[str, Any]]:
        return [
            {"name": item.name, "label": item.label, "article": item.check.article, "holds": item.holds}
            | {"computed": item.result is not None, "before_start": item.check.before_start, "detail": item.detail}
            for item in Checklists(row.case).items(row)
        ]


class CandidateFilter(filters.FilterSet):
    case = filters.Exactly(_("Reference"), "case__reference")
    isin = filters.Exactly("ISIN", "isin")
    state = filters.OneOf(_("State"), "state", State.choices)


class Candidates(api.Rows):
    """The instruments of admission requests. They change through the case's steps."""

    needs = Can.READ_CASES
    queryset = Candidate.objects.select_related("case")
    filterset_class = CandidateFilter

    def get_serializer_class(self) -> type[CandidateSerializer]:
        return CandidateSerializer if self.action == "list" else CheckedCandidateSerializer
