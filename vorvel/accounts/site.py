from allauth.account import views as allauth
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as codes
from allauth.mfa.totp import views as totp
from django.urls import path
from django.utils.translation import gettext_lazy as _

from vorvel.accounts import api, joining, views
from vorvel.accounts.middleware import needing
from vorvel.accounts.roles import Can
from vorvel.web.site import Entry, Section, Site

# Only these of allauth's pages exist, under the names by which it looks for them.
SIGN_IN = [
    ("sign-in/", Can.VISIT, allauth.login, "account_login"),
    ("sign-in/code/", Can.VISIT, mfa.authenticate, "mfa_authenticate"),
    ("sign-out/", Can.VISIT, allauth.logout, "account_logout"),
    ("inactive/", Can.VISIT, allauth.account_inactive, "account_inactive"),
    ("password/", Can.SIGN_IN, allauth.password_change, "account_change_password"),
    ("confirm/", Can.SIGN_IN, allauth.reauthenticate, "account_reauthenticate"),
    ("confirm/code/", Can.SIGN_IN, mfa.reauthenticate, "mfa_reauthenticate"),
    ("second-factor/", Can.SIGN_IN, mfa.index, "mfa_index"),
    ("second-factor/on/", Can.SIGN_IN, totp.activate_totp, "mfa_activate_totp"),
    ("second-factor/off/", Can.SIGN_IN, totp.deactivate_totp, "mfa_deactivate_totp"),
    ("recovery-codes/", Can.SIGN_IN, codes.view_recovery_codes, "mfa_view_recovery_codes"),
    ("recovery-codes/new/", Can.SIGN_IN, codes.generate_recovery_codes, "mfa_generate_recovery_codes"),
    ("recovery-codes/file/", Can.SIGN_IN, codes.download_recovery_codes, "mfa_download_recovery_codes"),
]

site = Site(
    pages=[
        *(path(f"account/{route}", needing(needs, view), name=name) for route, needs, view, name in SIGN_IN),
        path("account/register/", joining.Register.as_view(), name="register"),
        path("account/lost-password/", joining.LostPassword.as_view(), name="lost-password"),
        path("account/password/<uidb64>/<token>/", joining.ChoosePassword.as_view(), name="choose-password"),
        path("account/", views.Account.as_view(), name="account"),
        path("account/tokens/<int:pk>/revoke/", views.RevokeToken.as_view(), name="token-revoke"),
        path("users/", views.UserList.as_view(), name="users"),
        path("users/add/", views.UserEdit.as_view(), name="user-add"),
        path("users/<int:pk>/", views.UserDetail.as_view(), name="user"),
        path("users/<int:pk>/correct/", views.UserEdit.as_view(), name="user-correct"),
    ],
    api={"users": api.Users},
    menu=[Entry(Section.VENUE, _("Users"), "users", "users")],
)
