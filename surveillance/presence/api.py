from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from surveillance.models import Presence
from surveillance.presence import views
from surveillance.presence.explanation import Explanation
from trading.days import results
from vorvel.accounts.roles import Can
from vorvel.web import api


class PresenceSerializer(results.ResultSerializer):
    member = serializers.CharField(source="firm.code")

    class Meta:
        model = Presence
        fields = [
            *results.ResultSerializer.common,
            *views.PresenceList.report,
            "min_quantity",
            "max_spread_pct",
            "bid_only",
            "daily_quantity",
            "role",
        ]


class PeriodSerializer(serializers.Serializer):
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    seconds = api.Exact(None, None)
    state = serializers.CharField()
    falls_short = serializers.BooleanField()
    bid = api.Exact(None, None, allow_null=True)
    ask = api.Exact(None, None, allow_null=True)
    spread_pct = api.Exact(None, None, allow_null=True)


class Presences(results.Results):
    needs = Can.READ_FIRM
    queryset = views.PresenceList.queryset
    serializer_class = PresenceSerializer
    filterset_class = views.PresenceFilter

    @extend_schema(responses=PeriodSerializer(many=True), filters=False)
    @action(detail=True)
    def timeline(self, request: Request, pk: str) -> Response:
        """The day as periods, each with why it complied or fell short."""
        periods = self.paginate_queryset(Explanation(self.get_object()).periods())
        return self.get_paginated_response(PeriodSerializer(periods, many=True).data)
