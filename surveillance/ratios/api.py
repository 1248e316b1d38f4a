from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from surveillance.models import Ratio
from surveillance.ratios import explanation, views
from trading.days import results
from vorvel.accounts.roles import Can
from vorvel.web import api


class RatioSerializer(results.ResultSerializer):
    member = serializers.CharField(source="firm.code")

    class Meta:
        model = Ratio
        fields = [*results.ResultSerializer.common, *views.RatioList.report, "max_number", "max_volume", "lot"]


class CountSerializer(serializers.Serializer):
    kind = serializers.CharField()
    events = serializers.IntegerField()
    weight = serializers.IntegerField()
    orders = serializers.IntegerField()
    volume = api.Exact(None, None)


class Ratios(results.Results):
    needs = Can.READ_FIRM
    queryset = views.RatioList.queryset
    serializer_class = RatioSerializer
    filterset_class = views.RatioFilter

    @extend_schema(responses=CountSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def counts(self, request: Request, pk: str) -> Response:
        """The events behind the ratio, by what they count as."""
        return Response(CountSerializer(explanation.counts(self.get_object()), many=True).data)
