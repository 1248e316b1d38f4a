from typing import Any

from rest_framework import serializers

from trading.models import Trade
from trading.trades import views
from vorvel.accounts.roles import Can
from vorvel.web import api, filters


class TradeSerializer(api.Serializer):
    segment = serializers.CharField(source="day.segment")
    isin = serializers.CharField(source="listing.instrument.isin")
    buyer = serializers.CharField(source="buyer.code", allow_null=True)
    seller = serializers.CharField(source="seller.code", allow_null=True)
    status = serializers.CharField()

    class Meta:
        model = Trade
        fields = ["id", "segment", *views.SHEET]

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return super().to_representation(views.Sight(instance, self.context["request"].user))


class Trades(api.Rows):
    needs = Can.READ_FIRM
    queryset = views.TradeList.queryset
    serializer_class = TradeSerializer
    filterset_class = views.TradeFilter
    filter_backends = [filters.Backend]
