from rest_framework import serializers

from vorvel.accounts.forms import UserForm
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.accounts.views import UserFilter
from vorvel.web import api


class UserSerializer(api.Serializer):
    member = serializers.CharField(source="firm.code", allow_null=True)

    class Meta:
        model = User
        fields = ["id", "username", "first_name", "last_name", "email", "roles", "member", "issuer", "is_active"]


class Users(api.Adding, api.Correcting, api.Rows):
    needs = Can.READ_USERS
    needs_to_change = Can.EDIT_USERS
    queryset = User.objects.select_related("firm")
    serializer_class = UserSerializer
    filterset_class = UserFilter
    form_class = UserForm
