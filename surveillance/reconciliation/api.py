from surveillance.models import Gap
from surveillance.reconciliation import views
from trading.days import results
from vorvel.accounts.roles import Can


class GapSerializer(results.ResultSerializer):
    class Meta:
        model = Gap
        fields = [*results.ResultSerializer.common, *views.GapList.report]


class Gaps(results.Results):
    needs = Can.READ_VENUE
    queryset = views.GapList.queryset
    serializer_class = GapSerializer
    filterset_class = views.GapFilter
