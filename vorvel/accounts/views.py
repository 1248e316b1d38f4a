from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views import generic

from vorvel.accounts.forms import TokenForm, UserForm
from vorvel.accounts.models import Token, User
from vorvel.accounts.roles import Can
from vorvel.web import filters, pages, tables


class UserTable(tables.Table):
    username = tables.Link(_("Username"))
    name = tables.Column(_("Name"), accessor="get_full_name", order_by=["last_name", "first_name"])
    roles = tables.Column(_("Roles"), accessor="get_roles_display", orderable=False)
    firm = tables.Column(_("Firm"))
    is_active = tables.Verdict(_("State"), yes=_("Active"), no=_("Deactivated"))
    last_login = tables.Column(_("Last sign-in"))


class UserFilter(filters.FilterSet):
    q = filters.Words(_("Name, username or firm"), "username", "first_name", "last_name", "email", "firm__name")


class UserList(pages.ListPage):
    needs = Can.READ_USERS
    queryset = User.objects.select_related("firm")
    title = _("Users")
    table_class = UserTable
    filterset_class = UserFilter
    actions = [pages.Action(_("Invite a user"), "user-add", "plus")]


class UserDetail(pages.DetailPage):
    needs = Can.READ_USERS
    queryset = User.objects.all()
    parent = (_("Users"), "users")
    facts = ["username", "email", "roles", "firm", "issuer", "is_active", "last_login"]
    correct = "user-correct"


class UserEdit(pages.EditPage):
    needs = Can.EDIT_USERS
    form_class = UserForm
    add_title = _("Invite a user")
    parent = (_("Users"), "users")


class Account(pages.Page, generic.FormView):
    needs = Can.SIGN_IN
    template_name = "accounts/account.html"
    form_class = TokenForm
    title = _("Your account")

    def form_valid(self, form: TokenForm) -> HttpResponse:
        secret = Token.issue(self.user, **form.cleaned_data)
        return self.render_to_response(self.get_context_data(form=TokenForm(), secret=secret))


class RevokeToken(pages.Page, generic.View):
    needs = Can.SIGN_IN

    def post(self, request: HttpRequest, pk: int, **kwargs: Any) -> HttpResponse:
        token = get_object_or_404(self.user.tokens, pk=pk)
        token.expires_at = min(token.expires_at, timezone.now())
        token.save()
        messages.success(request, _("The token no longer works."))
        return redirect("account")
