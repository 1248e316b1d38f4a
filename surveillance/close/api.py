from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from surveillance.close import views
from surveillance.close.service import request_close
from surveillance.models import CloseRequest
from trading.days.models import Standing
from trading.models import DayVersion, TradingDay
from vorvel.accounts.roles import Can
from vorvel.rulebook.segments import Segment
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


class Days(api.Rows):
    needs = Can.READ_FIRM
    queryset = views.DayList.queryset.prefetch_related("versions")
    serializer_class = DaySerializer
    filterset_class = views.DayFilter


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
