from datetime import date

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from surveillance.books.views import BookForm
from vorvel.accounts.roles import Can
from vorvel.web import api
from vorvel.web.api import Figure


class WaitingOrderSerializer(serializers.Serializer):
    member = serializers.CharField()
    order_id = serializers.CharField()
    price = Figure()
    quantity = Figure()
    displayed_quantity = Figure()
    stop_price = Figure()
    since = serializers.DateTimeField(help_text="When it took its place in the queue.")


class BookLevelSerializer(serializers.Serializer):
    price = Figure(help_text="Null for orders with no limit.")
    quantity = Figure()
    size = serializers.IntegerField(help_text="How many orders it has. The first 20 are listed.")
    orders = WaitingOrderSerializer(many=True)


class BookSideSerializer(serializers.Serializer):
    levels = BookLevelSerializer(many=True)
    deeper = serializers.IntegerField(help_text="How many orders lie beyond those levels.")
    for_auction = BookLevelSerializer(many=True)
    stops = WaitingOrderSerializer(many=True)


class IndicativeSerializer(serializers.Serializer):
    price = Figure()
    quantity = Figure()
    surplus = Figure(help_text="Left to buy or, if negative, to sell.")


class BookEventSerializer(serializers.Serializer):
    step = serializers.IntegerField()
    time = serializers.DateTimeField()
    member = serializers.CharField()
    order_id = serializers.CharField()
    event = serializers.CharField()
    side = serializers.CharField()
    price = Figure()
    initial_quantity = Figure()
    remaining_quantity = Figure()
    traded_quantity = Figure()
    trade_id = serializers.CharField()
    reason = serializers.CharField()
    article = serializers.CharField()


class BookSerializer(serializers.Serializer):
    time = serializers.DateTimeField()
    step = serializers.IntegerField()
    steps = serializers.IntegerField()
    phase = serializers.CharField(help_text="By the hours alone.")
    stopped = serializers.CharField(help_text="`suspended`, `venue_halt` or empty.")
    last_price = Figure()
    static_price = Figure(help_text="On Bonds Order Driven, the reference price.")
    indicative = IndicativeSerializer(allow_null=True)
    buys = BookSideSerializer()
    sells = BookSideSerializer()
    events = BookEventSerializer(many=True, help_text="Those around the step.")
    life = BookEventSerializer(many=True, help_text="Those of `order`.")


class Book(viewsets.ViewSet):
    needs = Can.READ_VENUE

    @extend_schema(
        parameters=[
            OpenApiParameter("isin", required=True),
            OpenApiParameter("date", date),
            OpenApiParameter("time", description="After all events up to this Milan time."),
            OpenApiParameter("before", description="Before the events of this Milan time."),
            OpenApiParameter("step", int, description="After this many of the day's events."),
            *map(OpenApiParameter, ("segment", "member", "order")),
        ],
        responses=BookSerializer,
    )
    def list(self, request: Request) -> Response:
        """One instrument's book at one moment of a stored day."""
        form = BookForm(request.query_params)
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        viewer = form.viewer()
        return Response(BookSerializer(viewer.state() | {"life": form.life(viewer)}).data)
