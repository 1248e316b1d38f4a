from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from surveillance.models import Difference, Replay, ReplaySwitch
from surveillance.replay import views
from surveillance.replay.service import request_replay
from trading.days.results import Results
from vorvel.accounts.roles import Can
from vorvel.rulebook.segments import Segment
from vorvel.web import api
from vorvel.web.forms import validate_year


class ReplaySerializer(api.Serializer):
    segment = serializers.ChoiceField(Segment.choices, source="day.segment", default=Segment.BONDS_OD.value)
    date = serializers.DateField(source="day.date", validators=[validate_year])

    class Meta:
        model = Replay
        read_only_fields = ["state", "requested_by", "created_at", "instruments", "events"]
        read_only_fields += ["differing", "incomplete", "doubts"]
        fields = ["id", "segment", "date", *read_only_fields]


class Replays(api.Rows):
    needs = Can.READ_VENUE
    needs_to_change = Can.CLOSE
    queryset = Replay.objects.select_related("day")
    serializer_class = ReplaySerializer
    filterset_class = views.ReplayFilter

    @extend_schema(responses={202: ReplaySerializer})
    def create(self, request: Request) -> Response:
        """Ask the workers to replay a day; ask for the replay by its id until its state is done or failed."""
        asked = ReplaySerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        day = asked.validated_data["day"]
        replay = request_replay(day["segment"], day["date"], self.user.username)
        replay.refresh_from_db()
        return Response(ReplaySerializer(replay).data, status.HTTP_202_ACCEPTED)


class DifferenceSerializer(api.Serializer):
    segment = serializers.CharField(source="replay.day.segment")
    isin = serializers.CharField(source="listing.instrument.isin")
    difference = serializers.CharField(source="text")

    class Meta:
        model = Difference
        fields = ["id", "replay", "segment", *views.SHEET]


class Differences(Results):
    needs = Can.READ_VENUE
    queryset = views.DifferenceList.queryset
    serializer_class = DifferenceSerializer
    filterset_class = views.DifferenceFilter


class SwitchSerializer(api.Serializer):
    class Meta:
        model = ReplaySwitch
        fields = ["segment", "is_on"]


class Switches(api.Correcting):
    needs = Can.READ_VENUE
    needs_to_change = Can.CLOSE
    queryset = ReplaySwitch.objects.all()
    serializer_class = SwitchSerializer
    form_class = views.SwitchForm
    lookup_field, lookup_value_regex = "segment", "[a-z-]+"
    pagination_class = None

    def get_object(self) -> Any:
        return views.switch_of(self.kwargs["segment"])

    def list(self, request: Request) -> Response:
        """Whether each segment's days are replayed after their close."""
        return Response(SwitchSerializer([views.switch_of(each.value) for each in Segment], many=True).data)
