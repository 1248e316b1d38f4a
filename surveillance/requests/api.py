from datetime import date

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from surveillance.requests import views
from surveillance.requests.sight import Outcome
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.web import api
from vorvel.web.api import Figure

OF_OTHERS = "Null for another firm's."


class Identified(serializers.Serializer):
    member = serializers.CharField(allow_null=True, help_text=OF_OTHERS)
    order_id = serializers.CharField(allow_null=True, help_text=OF_OTHERS)
    capacity = serializers.CharField(allow_null=True, help_text=OF_OTHERS)


class RequestLegSerializer(serializers.Serializer):
    isin = serializers.CharField()
    side = serializers.CharField()
    price = Figure()
    quantity = Figure()
    traded = Figure()


class RequestSerializer(RequestLegSerializer, Identified):
    id = serializers.CharField()
    time = serializers.DateTimeField()
    switch = RequestLegSerializer(allow_null=True, help_text="The other leg.")
    spread_bp = Figure()
    all_or_none = serializers.BooleanField()
    settlement_date = serializers.DateField(allow_null=True)
    times_out_at = serializers.DateTimeField(allow_null=True)
    answers = serializers.IntegerField()
    outcome = serializers.CharField(help_text=" ".join(Outcome.values))


class AnswerSerializer(RequestLegSerializer, Identified):
    number = serializers.IntegerField()
    yield_pct = Figure()
    min_quantity = Figure()
    firm_until = serializers.DateTimeField()
    valid_until = serializers.DateTimeField(allow_null=True)


class StoryLineSerializer(Identified):
    time = serializers.DateTimeField()
    is_request = serializers.BooleanField()
    answer = serializers.IntegerField(allow_null=True)
    isin = serializers.CharField()
    side = serializers.CharField()
    event = serializers.CharField()
    action = serializers.CharField(allow_null=True)
    about_answer = serializers.IntegerField(allow_null=True)
    price = Figure(help_text="For a fill, the trade's.")
    quantity = Figure()
    remaining = Figure()
    is_cancelled = serializers.BooleanField()
    trade_id = serializers.CharField(allow_null=True, help_text=OF_OTHERS)
    reason = serializers.CharField(allow_null=True, help_text=OF_OTHERS)
    article = serializers.CharField(allow_null=True, help_text=OF_OTHERS)


class DayTotalsSerializer(serializers.Serializer):
    isin = serializers.CharField()
    trades = serializers.IntegerField()
    quantity = Figure()
    low = Figure()
    high = Figure()
    last = Figure()
    best_at = serializers.DateTimeField(help_text="As the request ended, or as the log does.")
    best_bid = Figure()
    best_ask = Figure()


class StorySerializer(RequestSerializer):
    offers = AnswerSerializer(many=True, help_text="The answers' legs, at their last prices.")
    timeline = StoryLineSerializer(many=True)
    market = DayTotalsSerializer(many=True)


class Requests(viewsets.GenericViewSet):
    needs = Can.READ_FIRM
    serializer_class = RequestSerializer
    filter_backends = []
    lookup_value_regex = "[0-9a-f-]+"

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    @extend_schema(parameters=[OpenApiParameter("date", date), *map(OpenApiParameter, ("isin", "q", "outcome"))])
    def list(self, request: Request) -> Response:
        """One day's requests for quote, by default the latest's. A requestor gets its own, and a respondent all."""
        form = views.RequestFilter(request.query_params)
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        page = self.paginate_queryset(form.found(self.user)[1])
        return self.get_paginated_response(RequestSerializer(page, many=True).data)

    @extend_schema(parameters=[OpenApiParameter("id", str, OpenApiParameter.PATH)], responses=StorySerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        return Response(StorySerializer(views.whole_story(self.user, pk)[1]).data)
