from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from vorvel.accounts import joining
from vorvel.accounts.models import User
from vorvel.accounts.roles import FIRM_ROLES, OVERSEERS, SIDES, Role
from vorvel.accounts.scopes import Scope
from vorvel.web.forms import RecordForm, Whole


class UserForm(RecordForm):
    roles = forms.MultipleChoiceField(label=_("Roles"), choices=Role.choices, widget=forms.CheckboxSelectMultiple)
    new_password = forms.CharField(
        label=_("New password"),
        strip=False,
        required=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("Leave empty to invite a new user by e-mail, or to keep the password. At least 12 characters."),
    )

    class Meta(RecordForm.Meta):
        model = User
        fields = ["username", "first_name", "last_name", "email", "roles", "firm", "issuer", "is_active"]
        help_texts = {"username": "", "is_active": _("A deactivated user cannot sign in, and stays in the history.")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.user and self.user.firm_id:
            self.instance.firm_id = self.user.firm_id
            self.fields["roles"].choices = [(role.value, role.label) for role in Role if role in FIRM_ROLES]  # type: ignore[attr-defined]
            del self.fields["firm"], self.fields["issuer"]
        if self.user and self.user == self.instance:  # Nobody raises their own rights or locks themselves out.
            for name in {"roles", "firm", "issuer", "is_active"} & set(self.fields):
                self.fields[name].disabled = True

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        roles = set(data.get("roles", ()))
        if not any(roles <= side for side in SIDES):
            self.add_error("roles", _("These roles cannot be held by one person."))
        elif roles & OVERSEERS and roles - OVERSEERS:
            self.add_error("roles", _("Compliance and risk change nothing, so they hold no other role."))
        elif roles:
            for name, needed in (("firm", bool(roles & FIRM_ROLES)), ("issuer", Role.ISSUER in roles)):
                if name in data and needed != bool(data[name]):
                    self.add_error(name, _("These roles need it.") if needed else _("These roles do not take one."))
        if data.get("new_password"):
            try:
                password_validation.validate_password(data["new_password"], User(username=data.get("username", "")))
            except ValidationError as error:
                self.add_error("new_password", error)
            else:
                self.instance.set_password(data["new_password"])
        elif not self.instance.pk:
            self.instance.set_unusable_password()
            if data.get("email") == "":
                self.add_error("email", _("Give an address for the invitation, or set a password."))
        return data

    def save(self, commit: bool = True) -> User:
        is_new = not self.instance.pk
        if is_new and self.user:
            self.instance.language = self.user.language
        user: User = super().save()
        if is_new and not user.has_usable_password():
            joining.send_link(user, joining.INVITED)
        return user

    def has_changed(self) -> bool:
        return super().has_changed() or bool(self.cleaned_data.get("new_password"))


class TokenForm(forms.Form):
    name = forms.CharField(label=_("What it is for"), max_length=100)
    days = Whole(label=_("Days until it expires"), min_value=1, max_value=366, initial=90)
    read_only = forms.BooleanField(label=_("Read only"), required=False, initial=True)
    scopes = forms.MultipleChoiceField(
        label=_("Only for"),
        choices=Scope.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("With none ticked, the token reaches all that you can."),
    )
