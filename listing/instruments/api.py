from datetime import date

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from listing.bonds.figures import FiguresForm, FiguresSerializer
from listing.instruments import views
from listing.models import Instrument, Issuer, Listing, Suspension
from vorvel.accounts.roles import Can
from vorvel.web import api, filters
from vorvel.web.forms import RecordForm


class Register(api.Correcting, api.Register):
    needs = Can.READ_MARKET
    needs_to_change = Can.EDIT_INSTRUMENTS


class IssuerSerializer(api.Serializer):
    class Meta:
        model = Issuer
        fields = ["id", "name", "lei"]


class Issuers(Register):
    queryset = Issuer.objects.all()
    serializer_class = IssuerSerializer
    filterset_class = views.IssuerFilter
    form_class = views.IssuerForm


class InstrumentSerializer(api.Serializer):
    class Meta:
        model = Instrument
        fields = ["id", "isin", *views.InstrumentForm.Meta.fields]


class InstrumentFilter(filters.FilterSet):
    q = filters.Words("ISIN or name", "isin", "name")
    isin = filters.Exactly("ISIN", "isin")


class Instruments(Register):
    queryset = Instrument.objects.all()
    serializer_class = InstrumentSerializer
    filterset_class = InstrumentFilter
    form_class = views.InstrumentForm


class ListingSerializer(api.Serializer):
    isin = serializers.CharField(source="instrument.isin")

    class Meta:
        model = Listing
        fields = ["id", "instrument", "isin", "segment", *views.ListingForm.Meta.fields]


class Listings(Register):
    queryset = views.ListingList.queryset
    serializer_class = ListingSerializer
    filterset_class = views.ListingFilter
    form_class = views.ListingForm

    @extend_schema(
        parameters=[OpenApiParameter("price", required=True), OpenApiParameter("settlement_date", date)],
        responses=FiguresSerializer,
    )
    @action(detail=True, url_path="yield", url_name="yield", filter_backends=[])
    def figures(self, request: Request, pk: str) -> Response:
        """A bond's accrued interest and yield at a clean price. By default it is traded today."""
        form = FiguresForm(request.query_params, listing=self.get_object())
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        return Response(FiguresSerializer(form.figures()).data)


class SuspensionSerializer(api.Serializer):
    isin = serializers.CharField(source="listing.instrument.isin")

    class Meta:
        model = Suspension
        fields = ["id", "listing", "isin", *views.SuspensionForm.Meta.fields]


class ListedSuspensionForm(RecordForm):
    class Meta(views.SuspensionForm.Meta):
        fields = ["listing", *views.SuspensionForm.Meta.fields]


class SuspensionFilter(filters.FilterSet):
    isin = filters.Exactly("ISIN", "listing__instrument__isin")
    segment = filters.segment("listing__segment")


class Suspensions(api.Adding, Register):
    needs_to_change = Can.SUSPEND
    queryset = Suspension.objects.select_related("listing__instrument")
    serializer_class = SuspensionSerializer
    filterset_class = SuspensionFilter
    form_class = ListedSuspensionForm
