"""Alerts, scans, thresholds and trials for scripts. An alert's steps are its case's."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from surveillance.abuse import service, tuning, views
from surveillance.abuse.checks import DIALS
from surveillance.abuse.models import dials
from surveillance.models import Alert, Scan, Sighting, Threshold, Trial
from vorvel.accounts.roles import Can
from vorvel.web import api, filters, reports


class SightingSerializer(api.Serializer):
    date = serializers.DateField(source="day.date")
    what = serializers.CharField(source="__str__")

    class Meta:
        model = Sighting
        fields = ["date", "time", "until", "score", "what", "facts", "gone"]
        fields += ["order_count", "trade_count", "orders", "trades"]


class Alerts(api.Rows):
    """One alert has `sightings` too: for each day, its orders and trades."""

    needs = Can.READ_ALERTS
    queryset = views.AlertList.queryset
    serializer_class = reports.SheetSerializer.of("Alert", {"id": "pk", **views.AlertList.sheet})
    filterset_class = views.AlertFilter

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        alert: Alert = self.get_object()
        sightings = SightingSerializer(alert.sightings.select_related("day"), many=True)
        return Response({**self.get_serializer(alert).data, "sightings": sightings.data})


def _valid(form: Any) -> Any:
    if not form.is_valid():
        raise exceptions.ValidationError(api.errors_of(form))
    return form


class ScanSerializer(api.Serializer):
    segment = serializers.CharField(source="day.segment")
    date = serializers.DateField(source="day.date")

    class Meta:
        model = Scan
        fields = ["id", *views.ScanList.sheet]
        read_only_fields = fields


class Scans(api.Rows):
    needs = Can.READ_ALERTS
    needs_to_change = Can.WATCH
    queryset = views.ScanList.queryset
    serializer_class = ScanSerializer
    filterset_class = views.ScanFilter

    @extend_schema(responses={202: ScanSerializer})
    def create(self, request: Request) -> Response:
        data = api.only_known(request.data, set(views.ScanForm.base_fields))
        form = _valid(views.ScanForm({name: api.as_form_data(value) for name, value in data.items()}))
        scan = service.request_scan(form.cleaned_data["segment"], form.cleaned_data["date"], self.user.username)
        return Response(ScanSerializer(scan).data, status.HTTP_202_ACCEPTED)


class ThresholdSerializer(api.Serializer):
    class Meta:
        model = Threshold
        fields = ["id", *tuning.ThresholdForm.Meta.fields]


class ThresholdFilter(filters.FilterSet):
    segment = filters.segment()
    name = filters.OneOf("", "name", dials)


class Thresholds(api.Adding, api.Correcting, api.Rows):
    """Those that the venue has set. The others have their defaults."""

    needs = Can.READ_ALERTS
    needs_to_change = Can.WATCH
    queryset = Threshold.objects.all()
    serializer_class = ThresholdSerializer
    filterset_class = ThresholdFilter
    form_class = tuning.ThresholdForm


class ThresholdTrialSerializer(api.Serializer):
    class Meta:
        model = Trial
        fields = ["id", *tuning.TrialList.sheet, "values", "message", "results"]
        read_only_fields = [name for name in fields if name not in tuning.TrialForm.base_fields]


class Trials(api.Rows):
    needs = Can.READ_ALERTS
    needs_to_change = Can.WATCH
    queryset = Trial.objects.all()
    serializer_class = ThresholdTrialSerializer
    filterset_class = tuning.TrialFilter

    @extend_schema(responses={202: ThresholdTrialSerializer})
    def create(self, request: Request) -> Response:
        """The thresholds to try go beside these, each by the part of its name after the point."""
        data = api.only_known(request.data, {*tuning.TrialForm.base_fields, *(n.partition(".")[2] for n in DIALS)})
        form = _valid(tuning.TrialForm({name: api.as_form_data(value) for name, value in data.items()}))
        api.only_known(data, set(form.fields))
        return Response(ThresholdTrialSerializer(form.start(self.user)).data, status.HTTP_202_ACCEPTED)
