from django.http import FileResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from trading.models import Batch
from trading.settlement import batches, report, views
from vorvel.accounts.roles import Can
from vorvel.web import api, reports


class SettlementLines(reports.ReportRows):
    """The daily report, by default of the latest day with a trade. A member gets its own sides."""

    needs = Can.READ_FIRM
    report_class = report.DailyReport


class BatchSerializer(api.Serializer):
    class Meta:
        model = Batch
        fields = ["id", *views.BatchList.sheet]


class SendingSerializer(serializers.Serializer):
    net = serializers.BooleanField(default=False, help_text="Net AIM's trades between each two firms.")


class HeldSerializer(serializers.Serializer):
    segment = serializers.CharField(source="day.segment")
    date = serializers.DateField(source="day.date")
    trade_id = serializers.CharField(source="settled.trade.trade_id")
    reason = serializers.CharField()


class SentSerializer(serializers.Serializer):
    batches = BatchSerializer(many=True)
    held = HeldSerializer(many=True)


class Batches(api.Rows):
    needs = Can.READ_VENUE
    needs_to_change = Can.SETTLE
    queryset = Batch.objects.all()
    serializer_class = BatchSerializer
    filterset_class = views.BatchFilter

    @extend_schema(request=SendingSerializer, responses={200: SentSerializer, 201: SentSerializer})
    def create(self, request: Request) -> Response:
        """Issue a batch for each depository that has something waiting."""
        asked = SendingSerializer(data=api.only_known(request.data, {"net"}))
        asked.is_valid(raise_exception=True)
        sent, held = batches.send(self.user.username, **asked.validated_data)
        answer = SentSerializer({"batches": sent, "held": held}).data
        return Response(answer, status.HTTP_201_CREATED if sent else status.HTTP_200_OK)

    @extend_schema(responses=api.BYTES)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> FileResponse:
        return views.download(self.get_object())
