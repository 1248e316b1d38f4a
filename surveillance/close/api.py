from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from surveillance.close import views
from surveillance.close.changes import changes_in
from surveillance.close.service import request_close
from surveillance.models import CloseRequest
from trading.days.models import Standing
from trading.models import DayVersion, TradingDay
from vorvel.accounts.roles import Can
from vorvel.rulebook.segments import Segment
from vorvel.tabular import export
from vorvel.web import api
from vorvel.web.forms import validate_year


class VersionSerializer(api.Serializer):
    edition = serializers.CharField(source="edition_key")

    class Meta:
        model = DayVersion
        fields = ["number", "closed_at", "edition", "has_trades", "has_orders", "totals"]


class DaySerializer(api.Serializer):
    standing = serializers.ChoiceField(Standing.choices)
    versions = VersionSerializer(many=True, help_text="Newest first.")

    class Meta:
        model = TradingDay
        fields = ["id", "segment", "date", "standing", "trades_at", "orders_at", "versions"]


class WhichVersion(serializers.Serializer):
    version = serializers.IntegerField(min_value=1, max_value=2**31 - 1, required=False)


class Cell(serializers.CharField):
    def to_representation(self, value: Any) -> str:
        return export.text_of(value)


class ChangeSerializer(serializers.Serializer):
    report = serializers.CharField()
    isin = serializers.CharField()
    member = serializers.CharField()
    figure = serializers.CharField()
    before = Cell(allow_null=True)
    after = Cell(allow_null=True)


class Days(api.Rows):
    needs = Can.READ_FIRM
    queryset = views.DayList.queryset.prefetch_related("versions")
    serializer_class = DaySerializer
    filterset_class = views.DayFilter

    @extend_schema(parameters=[WhichVersion], responses=ChangeSerializer(many=True), filters=False)
    @action(detail=True)
    def changes(self, request: Request, pk: str) -> Response:
        """The figures that a close changed from the version before it."""
        day, query = self.get_object(), WhichVersion(data=request.query_params)
        query.is_valid(raise_exception=True)
        number = query.validated_data.get("version")
        version = get_object_or_404(day.versions, number=number) if number else day.current
        page = self.paginate_queryset(changes_in(version, self.user) if version else [])
        return self.get_paginated_response(ChangeSerializer(page, many=True).data)


class CloseSerializer(api.Serializer):
    segment = serializers.ChoiceField(Segment.choices, source="day.segment", default=Segment.BONDS_OD.value)
    date = serializers.DateField(source="day.date", validators=[validate_year])

    class Meta:
        model = CloseRequest
        read_only_fields = ["requested_by", "created_at", "state", "progress", "message", "versions_made"]
        fields = ["id", "segment", "date", *read_only_fields]


class Closes(api.Rows):
    needs = Can.READ_VENUE
    needs_to_change = Can.CLOSE
    queryset = CloseRequest.objects.select_related("day")
    serializer_class = CloseSerializer

    @extend_schema(responses={202: CloseSerializer})
    def create(self, request: Request) -> Response:
        """Ask a worker to close a day; ask for the request by its id until its state is done, refused or failed."""
        asked = CloseSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        job = request_close(
            asked.validated_data["day"]["segment"], asked.validated_data["day"]["date"], self.user.username
        )
        job.refresh_from_db()
        return Response(CloseSerializer(job).data, status.HTTP_202_ACCEPTED)
