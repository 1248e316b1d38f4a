"""The same for scripts."""

from datetime import date

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from listing.models import Placement
from trading.placements.api import TermsSerializer
from trading.placements.takeup import TakeUp
from trading.public import views
from vorvel.accounts.roles import Can
from vorvel.web import api
from vorvel.web.api import Figure


class PublicPlacementSerializer(TermsSerializer):
    placed_so_far = serializers.SerializerMethodField()
    is_stopped = serializers.SerializerMethodField(help_text="By a halt or a suspension.")

    class Meta(TermsSerializer.Meta):
        fields = [*TermsSerializer.Meta.fields, "placed_so_far", "is_stopped"]

    def get_placed_so_far(self, placement: Placement) -> str:
        return f"{TakeUp(placement).placed:f}"

    def get_is_stopped(self, placement: Placement) -> bool:
        return TakeUp(placement).is_stopped


class Placements(viewsets.ReadOnlyModelViewSet):
    """The terms and phase of each announced offer (Art. 68)."""

    needs = Can.VISIT
    queryset = views.PLACEMENTS
    lookup_value_regex = api.Endpoint.lookup_value_regex

    def get_serializer_class(self) -> type[TermsSerializer]:
        return TermsSerializer if self.action == "list" else PublicPlacementSerializer


class OpenQuoteSerializer(serializers.Serializer):
    side = serializers.CharField()
    price = Figure()
    quantity = Figure()
    is_switch = serializers.BooleanField()


class LastTradeSerializer(serializers.Serializer):
    time = serializers.DateTimeField()
    price = Figure()
    quantity = Figure()


class QuotedInstrumentSerializer(serializers.Serializer):
    isin = serializers.CharField()
    name = serializers.CharField()
    currency = serializers.CharField()
    size_threshold = Figure()
    requests = OpenQuoteSerializer(many=True)
    answers = OpenQuoteSerializer(many=True, help_text="Those below the size threshold.")
    large_bid = Figure(help_text="The weighted average of the others that buy.")
    large_ask = Figure()
    last_trade = LastTradeSerializer(allow_null=True)
    trades = serializers.IntegerField()
    quantity = Figure()
    turnover = Figure()
    low = Figure()
    high = Figure()


class QuotesSerializer(serializers.Serializer):
    date = serializers.DateField()
    time = serializers.DateTimeField()
    instruments = QuotedInstrumentSerializer(many=True)


class Quotes(viewsets.ViewSet):
    needs = Can.VISIT

    @extend_schema(parameters=[OpenApiParameter("date", date), OpenApiParameter("time")], responses=QuotesSerializer)
    def list(self, request: Request) -> Response:
        """The RFQ segment at one instant, by default that of its latest record (RFQ Art. 20)."""
        form = views.InstantForm(request.query_params)
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        return Response(QuotesSerializer(form.picture()).data)
