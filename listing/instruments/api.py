from rest_framework import serializers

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
