"""Getting into an account by e-mail: registering, being invited, or having lost the password.

All three send one link, which sets the password and so proves the address. Nobody chooses a password before that.
"""

from itertools import chain, count
from typing import Any

from allauth.core import ratelimit
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse, reverse_lazy
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _
from django.views import generic

from vorvel.accounts.models import User
from vorvel.accounts.roles import Can, Role
from vorvel.base import clock, locks
from vorvel.notices import outbox

CONFIRM = _("Confirm your e-mail address"), _("Someone registered with this address to apply for membership.")
INVITED = _("You have been given an account"), _("An administrator has made an account for you.")
LOST = _("Choose a new password"), _("Someone asked for access to the account that has this address.")
HOW = _(
    "Your username is %(username)s. Choose a password at the link below, within three days. "
    "If you did not expect this message, ignore it."
)
QUIET_SECONDS = 300  # An account gets one such mail in this time, however often it is asked for.


def send_link(user: User, words: tuple[Any, Any]) -> str:
    uid, token = urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)
    link = reverse("choose-password", args=[uid, token])
    outbox.post(
        f"password {user.history.count()} {int(clock.now().timestamp()) // QUIET_SECONDS}",
        [user],
        lambda: (words[0], f"{words[1]} {HOW % {'username': user.username}}"),
        link,
        secret=True,
    )
    return link


class AddressForm(forms.Form):
    email = forms.EmailField(label=_("E-mail address"), max_length=140)


class RegisterForm(AddressForm):
    first_name = forms.CharField(label=_("First name"), max_length=150)
    last_name = forms.CharField(label=_("Last name"), max_length=150)
    field_order = ["first_name", "last_name"]


class LostPassword(generic.FormView):
    """Answers the same whether or not the address is known."""

    needs = Can.VISIT
    template_name = "accounts/ask_link.html"
    form_class: type[AddressForm] = AddressForm
    extra_context: dict[str, Any] = {"title": _("Lost your password?"), "button": _("Send me a link")}

    def form_valid(self, form: AddressForm) -> HttpResponse:
        if refusal := ratelimit.consume_or_429(self.request, action="signup"):
            return refusal
        address = form.cleaned_data["email"].lower()
        with transaction.atomic():
            locks.hold(f"address {address}")
            known = User.objects.filter(Q(email__iexact=address) | Q(username__iexact=address), is_active=True)
            for user in known:
                send_link(user, LOST)
            link = "" if known else self.welcome(form, address)
        is_demo = settings.VORVEL_DEMO_PASSWORD_FILE.exists() and not settings.VORVEL_SENDS_MAIL
        context = {"address": address, "kept": not settings.VORVEL_SENDS_MAIL, "link": link if is_demo else ""}
        return render(self.request, "accounts/link_sent.html", context | {"title": _("Check your mail")})

    def welcome(self, form: AddressForm, address: str) -> str:
        return ""


class Register(LostPassword):
    form_class = RegisterForm
    extra_context = {
        "title": _("Apply for membership"),
        "intro": _("First make an account. You can then fill in the application over several visits."),
        "button": _("Register"),
    }

    def welcome(self, form: AddressForm, address: str) -> str:
        facts = form.cleaned_data | {"email": address, "language": get_language()}
        names = chain([address], (f"{address}.{number}" for number in count(2)))  # A removed user keeps the name.
        free = next(name for name in names if not User.objects.filter(username__iexact=name).exists())
        user = User(username=free, roles=[Role.APPLICANT.value], **facts)
        user.set_unusable_password()
        user.record(None, str(_("Registered")))
        return send_link(user, CONFIRM)


class ChoosePassword(auth_views.PasswordResetConfirmView):
    needs = Can.VISIT
    template_name = "accounts/choose_password.html"
    title = _("Choose a password")
    success_url = reverse_lazy("account_login")

    def form_valid(self, form: Any) -> HttpResponse:
        messages.success(self.request, _("Now sign in as %(username)s.") % {"username": form.user.username})
        return super().form_valid(form)
