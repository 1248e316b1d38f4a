from rest_framework import serializers

from membership.firms import views
from membership.models import Firm, Membership
from vorvel.accounts.roles import Can
from vorvel.web import api, filters


class FirmSerializer(api.Serializer):
    class Meta:
        model = Firm
        fields = ["id", "code", *views.FirmForm.Meta.fields]


class FirmFilter(filters.FilterSet):
    q = filters.Words("Code, name or LEI", "code", "name", "lei")
    code = filters.Exactly("Code", "code")


class Firms(api.Correcting, api.Register):
    needs = Can.READ_FIRM
    needs_to_change = Can.EDIT_FIRMS
    queryset = Firm.objects.all()
    serializer_class = FirmSerializer
    filterset_class = FirmFilter
    form_class = views.FirmForm


class MembershipSerializer(api.Serializer):
    member = serializers.CharField(source="firm.code")

    class Meta:
        model = Membership
        fields = ["id", "firm", "member", "segment", *views.MembershipForm.Meta.fields]


class Memberships(api.Correcting, api.Register):
    needs = Can.READ_FIRM
    needs_to_change = Can.EDIT_FIRMS
    queryset = views.FirmList.queryset
    serializer_class = MembershipSerializer
    filterset_class = views.MembershipFilter
    form_class = views.MembershipForm
