from rest_framework import serializers

from listing.models import Appointment
from listing.specialists import views
from vorvel.accounts.roles import Can
from vorvel.web import api


class AppointmentSerializer(api.Serializer):
    member = serializers.CharField(source="firm.code")
    isin = serializers.CharField(source="listing.instrument.isin")
    segment = serializers.CharField(source="listing.segment")

    class Meta:
        model = Appointment
        fields = ["id", "member", "isin", "segment", *views.AppointmentForm.Meta.fields]


class Appointments(api.Correcting, api.Register):
    needs = Can.READ_FIRM
    needs_to_change = Can.EDIT_INSTRUMENTS
    queryset = views.AppointmentList.queryset
    serializer_class = AppointmentSerializer
    filterset_class = views.AppointmentFilter
    form_class = views.AppointmentForm
