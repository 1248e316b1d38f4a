from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from surveillance.simulation import sheets
from surveillance.simulation.forms import SimulationForm
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.rulebook.segments import Segment
from vorvel.web import api


class SimulationRequest(serializers.Serializer):
    segment = serializers.ChoiceField(Segment.values, required=False)
    messages = serializers.CharField(required=False, help_text="The text of a CSV file.")
    file = serializers.FileField(required=False)
    isin = serializers.CharField(required=False, help_text="For messages that name none.")
    date = serializers.DateField(required=False, help_text="For times with no date.")
    seed = serializers.IntegerField(required=False, min_value=0)


class SimulationResult(serializers.Serializer):
    orders = serializers.ListField(child=serializers.DictField(), help_text="The rows of an order log, as text.")
    trades = serializers.ListField(child=serializers.DictField(), help_text="The rows of a trades file, as text.")
    warnings = serializers.ListField(child=serializers.CharField())


class Simulations(viewsets.ViewSet):
    needs = needs_to_change = Can.READ_FIRM
    parser_classes = api.PARSERS

    @extend_schema(request=SimulationRequest, responses=SimulationResult)
    def create(self, request: Request) -> Response:
        """Run messages through the trading rules, on an empty book. Nothing is stored."""
        assert isinstance(request.user, User)
        data = api.only_known(request.data, set(SimulationForm.base_fields))
        given = {name: api.as_form_data(value) for name, value in data.items() if name != "file"}
        form = SimulationForm(given, request.FILES, user=request.user)
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        days, codes = form.run(), form.read.codes()
        found = {name: list(sheets.as_dicts(name, days, codes)) for name in sheets.NAMES}
        return Response(found | {"warnings": form.warnings})
