from dataclasses import asdict, is_dataclass
from datetime import time
from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.rulebook import views
from vorvel.rulebook.models import Parameter
from vorvel.rulebook.segments import Segment
from vorvel.web import api


class InForceSerializer(serializers.Serializer):
    segment = serializers.ChoiceField(Segment.choices, default=Segment.BONDS_OD.value)
    date = serializers.DateField(default=clock.today)


class Rulebook(viewsets.ViewSet):
    needs = Can.READ_RULES

    @extend_schema(parameters=[InForceSerializer], responses={200: dict})
    def list(self, request: Request) -> Response:
        """The edition in force on a date: each figure with its article."""
        query = InForceSerializer(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        return Response(_plain(Segment(query.validated_data["segment"]).edition(query.validated_data["date"])))


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items() if item is not None}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Decimal | time) else value


class ParameterSerializer(api.Serializer):
    class Meta:
        model = Parameter
        fields = ["id", *views.ParameterForm.Meta.fields]


class Parameters(api.Adding, api.Correcting, api.Register):
    needs = Can.READ_RULES
    needs_to_change = Can.EDIT_RULES
    queryset = Parameter.objects.all()
    serializer_class = ParameterSerializer
    filterset_class = views.ParameterFilter
    form_class = views.ParameterForm
