from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from listing.models import Instrument, Placement
from trading.placements import views
from trading.placements.takeup import TakeUp
from vorvel.accounts.roles import Can
from vorvel.web import api
from vorvel.web.api import Figure


class PlacedBondSerializer(api.Serializer):
    issuer = serializers.CharField(source="issuer.name")

    class Meta:
        model = Instrument
        fields = [
            *("isin", "name", "issuer", "type", "currency", "denomination", "coupon", "coupon_frequency"),
            *("day_count", "interest_start", "first_coupon", "maturity"),
        ]


class TermsSerializer(api.Serializer):
    """All of it is public."""

    instrument = PlacedBondSerializer(source="listing.instrument")
    phase = serializers.CharField(source="standing")
    phase_ends_at = serializers.DateTimeField(allow_null=True)

    class Meta:
        model = Placement
        fields = [
            *("id", "instrument", "phase", "phase_ends_at", "amount", "price", "minimum", "starts_on", "ends_at"),
            *("opens", "closes", "auction_from", "pro_rata", "settlement_date", "redemption", "conditions", "placed"),
        ]


class ShareSerializer(serializers.Serializer):
    member = serializers.CharField()
    orders = serializers.IntegerField()
    asked = Figure()
    allotted = Figure()
    allotted_pct = Figure()
    waiting = Figure()
    sold = Figure()


class TakeUpSerializer(serializers.Serializer):
    as_of = serializers.DateTimeField(allow_null=True)
    placed = Figure()
    placed_pct = Figure()
    asked = Figure()
    asked_pct = Figure()
    shares = ShareSerializer(many=True, help_text="A firm gets its own alone.")


class Placements(api.Rows):
    """Announced offers. They change through their cases."""

    needs = Can.READ_MARKET
    queryset = views.PlacementList.queryset
    serializer_class = TermsSerializer
    filterset_class = views.PlacementFilter

    @extend_schema(responses=TakeUpSerializer)
    @action(detail=True, url_path="take-up", url_name="take-up", filter_backends=[])
    def take_up(self, request: Request, pk: str) -> Response:
        found = TakeUp(self.get_object())
        totals = {name: getattr(found, name) for name in ("as_of", "placed", "placed_pct", "asked", "asked_pct")}
        return Response(TakeUpSerializer(totals | {"shares": views.shares_for(found, self.user)}).data)
