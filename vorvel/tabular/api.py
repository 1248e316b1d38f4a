from typing import Any

from django.conf import settings
from django.http import FileResponse
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from vorvel.accounts.roles import Can
from vorvel.rulebook.segments import Segment
from vorvel.tabular import importing, numbers, views
from vorvel.tabular.layout import Options, pairs
from vorvel.tabular.models import Import, Route, importer_class
from vorvel.web import api
from vorvel.web.forms import validate_year


class ImportSerializer(api.Serializer):
    options = serializers.JSONField(source="given")

    class Meta:
        model = Import
        fields = [
            *("id", "kind", "segment", "name", "size", "sha256", "sender", "route", "created_at", "options"),
            *("state", "progress", "message", "counts", "warnings", "problem_count", "problems"),
        ]


class UploadSerializer(serializers.Serializer):
    file = serializers.FileField()
    kind = serializers.ChoiceField(list(settings.VORVEL_IMPORTERS))
    segment = serializers.ChoiceField(Segment.choices, default=Segment.BONDS_OD.value)
    map = serializers.ListField(child=serializers.CharField(), default=list, help_text="Their column=our_column")
    set = serializers.ListField(child=serializers.CharField(), default=list, help_text="column=value")
    decimal = serializers.ChoiceField([numbers.POINT, numbers.COMMA], required=False)
    encoding = serializers.CharField(required=False)
    sheet = serializers.CharField(required=False)
    day = serializers.DateField(required=False, validators=[validate_year])
    replace = serializers.BooleanField(default=False)
    dry_run = serializers.BooleanField(default=False)


class Imports(api.Rows):
    needs = Can.READ_FILES
    needs_to_change = Can.IMPORT
    queryset = Import.objects.all()
    serializer_class = ImportSerializer
    filterset_class = views.ImportFilter
    parser_classes = [parsers.MultiPartParser]

    @extend_schema(request=UploadSerializer, responses={202: ImportSerializer})
    def create(self, request: Request) -> Response:
        """Send a file. A worker imports it; ask for it by its id until its state is done, refused or failed."""
        upload = UploadSerializer(data=request.data)
        upload.is_valid(raise_exception=True)
        given: dict[str, Any] = upload.validated_data
        file, kind = given.pop("file"), given.pop("kind")
        if not self.user.can(importer_class(kind).needs):
            raise exceptions.PermissionDenied
        given |= {"day": str(given.get("day", ""))} | ({} if importer_class(kind).by_segment else {"segment": ""})
        mapping, fixed = pairs(given.pop("map"), split_last=True), pairs(given.pop("set"), split_last=False)
        record = importing.receive(file, kind, Options(mapping=mapping, fixed=fixed, **given), self.user, Route.API)
        record.enqueue()
        record.refresh_from_db()
        return Response(ImportSerializer(record).data, status.HTTP_202_ACCEPTED)

    @extend_schema(responses=api.BYTES)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> FileResponse:
        """The file as it was received."""
        return views.download(self.get_object(), problems=False)

    @extend_schema(responses=api.BYTES)
    @action(detail=True)
    def problems(self, request: Request, pk: str) -> FileResponse:
        """Every problem of a refused file, as CSV."""
        return views.download(self.get_object(), problems=True)
