from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from prometheus_client import CONTENT_TYPE_LATEST
from rest_framework import serializers, views, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from vorvel.accounts.roles import Can
from vorvel.operations import health, metrics


class CheckSerializer(serializers.Serializer):
    check = serializers.CharField()
    late = serializers.BooleanField()
    detail = serializers.CharField()
    since = serializers.DateTimeField(allow_null=True)


class Status(viewsets.ViewSet):
    needs = Can.READ_STATUS

    @extend_schema(responses=CheckSerializer(many=True))
    def list(self, request: Request) -> Response:
        """Whether the scheduler, the queue, the close and the rest are in order."""
        rows = [
            {"check": name, "late": reading.is_late, "detail": reading.detail, "since": reading.since}
            for name, reading in health.examine().items()
        ]
        return Response(CheckSerializer(rows, many=True).data)


@extend_schema(exclude=True)
class Metrics(views.APIView):
    needs = Can.READ_STATUS

    def perform_content_negotiation(self, request: Request, force: bool = False) -> tuple:
        return super().perform_content_negotiation(request, force=True)  # A scraper does not ask for JSON.

    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(metrics.exposition(), content_type=CONTENT_TYPE_LATEST)
