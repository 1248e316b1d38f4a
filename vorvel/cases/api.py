from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse, Http404, QueryDict
from django.utils import translation
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from vorvel.accounts.roles import Can
from vorvel.base import locks
from vorvel.cases import bundle, documents, door, opening, sections
from vorvel.cases.declaration import Step
from vorvel.cases.forms import CaseForm, Invalid
from vorvel.cases.models import Case, Deadline, Document, Event
from vorvel.cases.views import lists, rules
from vorvel.rulebook.segments import Segment
from vorvel.web import api


class DeadlineSerializer(api.Serializer):
    case = serializers.CharField(source="case.reference")
    what = serializers.CharField(source="limit.label")
    explanation = serializers.CharField(source="count.explanation", allow_null=True)

    class Meta:
        model = Deadline
        fields = ["id", "case", "name", "what", "owed_by", "article", "starts_on", "due_on", "explanation", "outcome"]


class DocumentSerializer(api.Serializer):
    class Meta:
        model = Document
        fields = ["id", "name", "slot", "version", "size", "sha256", "internal", "at"]


class EventSerializer(api.Serializer):
    step = serializers.CharField(source="step_name")
    what = serializers.CharField(source="__str__")
    who = serializers.CharField()

    class Meta:
        model = Event
        fields = ["step", "section", "what", "who", "at", "internal", "deliberation", "answers", "before"]


class CaseSerializer(api.Serializer):
    stage = serializers.CharField(source="stage_name")
    member = serializers.CharField(source="firm.code", allow_null=True)
    due_on = serializers.DateField(allow_null=True)

    class Meta:
        model = Case
        fields = [
            *("reference", "kind", "segment", "member", "name", "stage", "turn", "due_on"),
            *("opened_at", "received_at", "closed_at"),
        ]


class WholeCaseSerializer(CaseSerializer):
    """With all that the case page shows this user."""

    seen = serializers.SerializerMethodField()
    assignee = serializers.SerializerMethodField()
    steps = serializers.SerializerMethodField()
    sections = serializers.SerializerMethodField()
    deadlines = serializers.SerializerMethodField()
    documents = serializers.SerializerMethodField()
    timeline = serializers.SerializerMethodField()

    class Meta(CaseSerializer.Meta):
        fields = [
            *CaseSerializer.Meta.fields,
            *("seen", "assignee", "steps", "sections", "deadlines", "documents", "timeline"),
        ]

    @property
    def user(self) -> Any:
        return self.context["request"].user

    def get_seen(self, case: Case) -> int:
        return door.seen_by(case, self.user)

    def get_assignee(self, case: Case) -> str | None:
        return case.assignee.username if case.assignee and self.user.can(Can.READ_VENUE) else None

    def get_steps(self, case: Case) -> list[dict[str, Any]]:
        return [_offer(case, offer, self.user) for offer in door.offers(case, self.user)]

    def get_sections(self, case: Case) -> list[dict[str, Any]]:
        return [
            {
                "name": part.section.name,
                "open": sections.may_fill(case, part.section, self.user),
                "fields": _questions(part.form),
                "answers": {name: case.filled[name] for name in part.form.fields if name in case.filled},
                "missing": api.errors_of(part.form),
            }
            for part in sections.filled(case)
        ]

    def get_deadlines(self, case: Case) -> list[dict[str, Any]]:
        return list(DeadlineSerializer(case.deadlines.shared_with(self.user), many=True).data)

    def get_documents(self, case: Case) -> list[dict[str, Any]]:
        return list(DocumentSerializer(case.documents.shared_with(self.user), many=True).data)

    def get_timeline(self, case: Case) -> list[dict[str, Any]]:
        return list(EventSerializer(case.events.shared_with(self.user).select_related("user"), many=True).data)


def _offer(case: Case, offer: door.Offer, user: Any) -> dict[str, Any]:
    step = offer.step
    fields = [] if offer.refusal else _questions(step.form(case=case, user=user))
    return {"name": step.name, "label": step.label, "refusal": offer.refusal or None, "fields": fields}


def _questions(form: CaseForm) -> list[dict[str, Any]]:
    return [
        {"name": name, "label": field.label, "required": field.required}
        | ({"choices": [value for value, _label in field.choices]} if hasattr(field, "choices") else {})
        for name, field in form.fields.items()
        if not field.disabled
    ]


class OpeningSerializer(serializers.Serializer):
    """The step's own answers go beside these."""

    kind = serializers.CharField()
    step = serializers.CharField()
    segment = serializers.ChoiceField(Segment.choices)
    member = serializers.CharField(default="", help_text="For staff: the firm's code.")


class SeenSerializer(serializers.Serializer):
    """The step's own answers go beside this."""

    seen = serializers.IntegerField(min_value=0, default=None, help_text="As last read. 409 if the case has moved on.")


NAME = "(?P<name>[a-z-]+)"
NAMED = [OpenApiParameter("name", str, OpenApiParameter.PATH)]


class Cases(api.Rows):
    needs = Can.READ_CASES
    needs_to_change = Can.ACT
    queryset = Case.objects.all()
    filterset_class = lists.CaseFilter
    lookup_field = "reference"
    lookup_value_regex = "[A-Z]{3}-[0-9]{4}-[0-9]{4,9}"

    def get_queryset(self) -> QuerySet:
        rows = super().get_queryset()
        return rows if getattr(self, "swagger_fake_view", False) else lists.cases_for(self.user).select_related("firm")

    def get_serializer_class(self) -> type[CaseSerializer]:
        return CaseSerializer if self.action == "list" else WholeCaseSerializer

    @extend_schema(request=OpeningSerializer)
    def create(self, request: Request) -> Response:
        """Open a case. `openings/` lists what the user can open."""
        given = self._read(OpeningSerializer)
        case, step = opening.prepare(self.user, given["kind"], given["step"], given["segment"], given["member"])
        return self._take(case, step, set(given), None, status.HTTP_201_CREATED)

    @extend_schema(parameters=[OpenApiParameter("member")], responses={200: list[dict]})
    @action(detail=False, filter_backends=[], pagination_class=None)
    def openings(self, request: Request) -> Response:
        firm = opening.firm_for(self.user, request.query_params.get("member", ""))
        return Response(
            [
                {"kind": case.kind, "segment": case.segment, "step": _offer(case, offer, self.user)}
                for case, offers in opening.choices(self.user, firm)
                for offer in offers
            ]
        )

    @extend_schema(request=SeenSerializer, parameters=NAMED)
    @action(detail=True, methods=["post"], url_path=f"steps/{NAME}")
    def step(self, request: Request, reference: str, name: str) -> Response:
        """Take one of the steps that the case lists. Send a document as multipart."""
        case = self.get_object()
        if not (step := case.procedure.step(name)):
            raise Http404
        return self._take(case, step, {"seen"}, self._read(SeenSerializer)["seen"], status.HTTP_200_OK)

    @extend_schema(request=dict, parameters=NAMED)
    @action(detail=True, methods=["patch"], url_path=f"sections/{NAME}")
    def section(self, request: Request, reference: str, name: str) -> Response:
        """Change some of a section's answers. Others may stay missing, but a wrong one stores nothing."""
        case = self.get_object()
        if not (section := next((part for part in case.procedure.sections if part.name == name), None)):
            raise Http404
        with transaction.atomic():
            locks.hold_registers()  # Before the case, as in the door.
            stored = Case.objects.select_for_update().get(pk=case.pk).filled
            form = door.fill(case, section, self.user, stored | self._answers(section.form, set()), request.FILES)
            if mistakes := form.mistakes():
                raise exceptions.ValidationError(mistakes)
        return self._answer(case, status.HTTP_200_OK)

    @extend_schema(parameters=[OpenApiParameter("copy", enum=[bundle.FIRMS])], responses=api.BYTES)
    @action(detail=True, filter_backends=[])
    def file(self, request: Request, reference: str) -> FileResponse:
        """All that the user may read of the case, as a zip with an index and checksums."""
        return bundle.download(self.get_object(), self.user, request.query_params.get("copy"))

    def _read(self, serializer: type[serializers.Serializer]) -> dict[str, Any]:
        given = serializer(data=self.request.data)
        given.is_valid(raise_exception=True)
        return given.validated_data

    def _answers(self, form: type[CaseForm], others: set[str]) -> dict[str, Any]:
        data = api.only_known(self.request.data, {*form.base_fields, *others})
        fields = {name: field for name, field in form.base_fields.items() if name in data}
        if isinstance(data, QueryDict):
            with translation.override("en"):  # A script's numbers are plain, whatever language it is answered in.
                return {name: field.widget.value_from_datadict(data, {}, name) for name, field in fields.items()}
        return {name: api.as_form_data(data[name]) for name in fields}

    def _take(self, case: Case, step: Step, others: set[str], seen: int | None, code: int) -> Response:
        try:
            case = door.take(case, step, self.user, self._answers(step.form, others), self.request.FILES, seen)
        except Invalid as invalid:
            raise exceptions.ValidationError(api.errors_of(invalid.form)) from None
        return self._answer(case, code)

    def _answer(self, case: Case, code: int) -> Response:
        found = self.get_queryset().filter(pk=case.pk).first()  # Whoever steps aside no longer sees it.
        return Response(self.get_serializer(found).data, code) if found else Response(status=status.HTTP_204_NO_CONTENT)


class Deadlines(api.Rows):
    needs = Can.READ_CASES
    queryset = Deadline.objects.select_related("case")
    serializer_class = DeadlineSerializer
    filterset_class = lists.DeadlineFilter


class Documents(mixins.RetrieveModelMixin, api.Endpoint):
    needs = Can.READ_CASES
    queryset = Document.objects.all()
    serializer_class = DocumentSerializer

    @extend_schema(responses=api.BYTES)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> FileResponse:
        return documents.download(self.get_object())


class TermSerializer(serializers.Serializer):
    name = serializers.CharField()
    article = serializers.CharField()
    last_day = serializers.DateField()
    explanation = serializers.CharField()


class Terms(viewsets.ViewSet):
    needs = Can.READ_RULES

    @extend_schema(
        parameters=[OpenApiParameter(name) for name in rules.TermForm.base_fields], responses=TermSerializer(many=True)
    )
    def list(self, request: Request) -> Response:
        """Count one time limit from a date, or all of a segment's."""
        form = rules.TermForm(request.query_params)
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        counts = [
            {"name": name, "article": count.term.article, "last_day": count.last_day, "explanation": count.explanation}
            for name, count in form.counts.items()
        ]
        return Response(TermSerializer(counts, many=True).data)
