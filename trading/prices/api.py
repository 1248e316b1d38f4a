from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from trading.days import results
from trading.models import Price, Trade
from trading.prices import views
from trading.prices.explanation import Explanation
from trading.trades.api import TradeSerializer
from vorvel.accounts.roles import Can


class PriceSerializer(results.ResultSerializer):
    class Meta:
        model = Price
        fields = [
            *results.ResultSerializer.common,
            *views.PriceList.report,
            *("reference_day", "limit_pct", "limit_widened", "limit_tick", "days_to_maturity", "limit_by_venue"),
        ]


class BehindSerializer(TradeSerializer):
    counted = serializers.SerializerMethodField(help_text="Whether it is behind the reference price.")

    class Meta(TradeSerializer.Meta):
        fields = [*TradeSerializer.Meta.fields, "counted"]

    def get_counted(self, seen: Trade) -> bool:
        return seen.pk in self.context["counted"]


class Prices(results.Results):
    needs = Can.READ_MARKET
    queryset = views.PriceList.queryset
    serializer_class = PriceSerializer
    filterset_class = views.PriceFilter

    @extend_schema(responses=BehindSerializer(many=True), filters=False)
    @action(detail=True)
    def trades(self, request: Request, pk: str) -> Response:
        """The instrument's trades that day, as this close read them."""
        why = Explanation(self.get_object())
        context = {"request": request, "counted": why.counted}
        return self.get_paginated_response(
            BehindSerializer(self.paginate_queryset(why.trades), many=True, context=context).data
        )
