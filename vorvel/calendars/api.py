from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from vorvel.accounts.roles import Can
from vorvel.calendars import views
from vorvel.calendars.models import Amendment, Kind
from vorvel.web import api


class CalendarDaySerializer(serializers.Serializer):
    date = serializers.DateField()
    is_open = serializers.BooleanField()
    occasion = serializers.CharField()


class Calendars(viewsets.ViewSet):
    needs = Can.READ_RULES

    @extend_schema(
        parameters=[
            OpenApiParameter("calendar", enum=Kind.values),
            OpenApiParameter("currency"),
            OpenApiParameter("year", int),
        ],
        responses=CalendarDaySerializer(many=True),
    )
    def list(self, request: Request) -> Response:
        """Every day of a year on one calendar, as amended."""
        form = views.YearForm(request.query_params)
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        return Response(CalendarDaySerializer(form.days(), many=True).data)


class AmendmentSerializer(api.Serializer):
    class Meta:
        model = Amendment
        fields = ["id", *views.AmendmentForm.Meta.fields]


class Amendments(api.Adding, api.Correcting, api.Register):
    needs = Can.READ_RULES
    needs_to_change = Can.EDIT_RULES
    queryset = Amendment.objects.all()
    serializer_class = AmendmentSerializer
    filterset_class = views.AmendmentFilter
    form_class = views.AmendmentForm
