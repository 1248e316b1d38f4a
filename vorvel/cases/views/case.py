"""The case page, and its downloads."""

import io
from typing import Any

from django.http import FileResponse, Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.views import generic

from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.cases import bundle, common, documents, door, papers, sections
from vorvel.cases.models import Case, Document, Outcome
from vorvel.cases.views.lists import CASES
from vorvel.web import pages, site


class CasePage(pages.DetailPage):
    needs = Can.SIGN_IN  # Whoever may not see the case is told that there is none.
    queryset = Case.objects.select_related("firm", "assignee")
    template_name = "cases/case.html"
    slug_field = slug_url_kwarg = "reference"
    parent = CASES

    def get_title(self) -> str:
        return " · ".join(filter(None, [self.object.reference, self.object.name]))

    def get_actions(self) -> list[pages.Action]:
        found = (offer(self.object, self.user) for app in site.apps() for offer in app.case_actions)
        return [action for action in found if action]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        with self.object.timeline_in_hand():
            return self.describe(self.object, self.user, context)

    def describe(self, case: Case, user: User, context: dict[str, Any]) -> dict[str, Any]:
        offers = door.offers(case, user)
        events = case.events.shared_with(user).select_related("user", "announcement__notice").order_by("-pk")
        files = list(case.documents.shared_with(user).select_related("user", "event").order_by("-pk"))
        deadlines = sorted(case.deadlines.shared_with(user), key=lambda deadline: deadline.outcome != Outcome.RUNNING)
        parts = [(part, sections.may_fill(case, part.section, user)) for part in sections.filled(case)]
        if case.procedure.panel:
            template, fill = case.procedure.panel
            in_panel = {offer.step.name: offer for offer in offers if offer.step.in_panel}
            context |= {"panel_template": template, "panel": fill(case, self.request, in_panel)}
        notes = [(template, fill(case, user)) for app in site.apps() for template, fill in app.case_panels]
        return super().get_context_data(
            case=case,
            notes=[note for note in notes if note[1]],
            line=progress_line(case),
            summary=case.procedure.summary(case),
            offers=sorted(
                (offer for offer in offers if not (offer.step.aside or offer.step.in_panel)),
                key=lambda offer: offer.step.minor,
            ),
            asides=[offer.step for offer in offers if offer.step.aside],
            request_made=common.open_request(case, user),
            deadlines=deadlines,
            parts=parts,
            unfinished=next((part.section for part, is_open in parts if is_open and part.missing), None),
            checklist=case.procedure.checklist(case) if user.can(Can.READ_VENUE) else (),
            documents=[(file, any(_supersedes(other, file) for other in files)) for file in files],
            timeline=[(event, [file for file in files if file.event_id == event.pk]) for event in events],
            **context,
        )


def _supersedes(other: Document, document: Document) -> bool:
    return (other.slot, other.internal) == (document.slot, document.internal) and other.version > document.version


def progress_line(case: Case) -> list[tuple[Any, str]]:
    """Each stage's label, with "done", "here" or "ahead". A case that has ended shows the way that it took."""
    stages, visited = list(case.procedure.stages), set(case.events.values_list("stage_name", flat=True))
    here = stages.index(case.stage)
    return [
        (stage.label, "here" if place == here else "done" if place < here else "ahead")
        for place, stage in enumerate(stages)
        if place == here or (stage.name in visited if place < here else stage.on_line(case) and not case.closed_at)
    ]


class DocumentFile(pages.Page, generic.View):
    needs = Can.SIGN_IN

    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        return documents.download(get_object_or_404(Document.objects.visible_to(self.user), pk=pk))


class Printout(pages.Page, generic.View):
    needs = Can.SIGN_IN

    def get(self, request: HttpRequest, reference: str) -> FileResponse:
        case = get_object_or_404(Case.objects.visible_to(self.user), reference=reference)
        if not case.procedure.sections:
            raise Http404
        return FileResponse(io.BytesIO(papers.printout(case)), as_attachment=True, filename=f"{reference}.pdf")


class WholeFile(pages.Page, generic.View):
    needs = Can.SIGN_IN

    def get(self, request: HttpRequest, reference: str) -> FileResponse:
        case = get_object_or_404(Case.objects.visible_to(self.user), reference=reference)
        return bundle.download(case, self.user, request.GET.get("copy"))
