from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from membership.models import Firm
from tests.helpers import signed_in
from vorvel.accounts.models import Token, User

PASSWORD = "a long enough phrase"
NEW_USER = {"username": "new", "is_active": "on", "new_password": PASSWORD, "reason": "Joined"}


def with_token(*, read_only=False):
    user = User.objects.create(username="script", roles=["operations"])
    return Client(headers={"Authorization": f"Bearer {Token.issue(user, 'A script', 30, read_only)}"})


def rename(client):
    url = f"/api/v1/firms/{Firm.objects.get(code='A').pk}/"
    return client.patch(url, {"name": "Renamed", "reason": "A merger"}, content_type="application/json")


def test_a_token_acts_as_its_user_and_the_history_says_so(venue):
    assert rename(with_token()).status_code == 200
    edit = Firm.objects.get(code="A").history.first()
    assert (edit.name, edit.history_user.username, edit.history_change_reason) == ("Renamed", "script", "A merger")


def test_a_read_only_token_changes_nothing(venue):
    client = with_token(read_only=True)
    assert (client.get("/api/v1/firms/").status_code, rename(client).status_code) == (200, 403)


def test_a_token_ends_with_its_time_or_its_user(venue):
    client = with_token()
    with time_machine.travel(timezone.now() + timedelta(31)):
        assert client.get("/api/v1/firms/").status_code == 401
    User.objects.update(is_active=False)
    assert client.get("/api/v1/firms/").status_code == 401


def test_a_token_is_shown_once_and_can_be_revoked(empty):
    client = signed_in("officer", roles=["listing"])
    secret = client.post("/account/", {"name": "A script", "days": 5}).context["secret"]
    script = Client(headers={"Authorization": f"Bearer {secret}"})
    assert secret not in client.get("/account/").text + str(Token.objects.values().get())
    assert script.get("/api/v1/firms/").status_code == 200
    client.post(f"/account/tokens/{Token.objects.get().pk}/revoke/")
    assert script.get("/api/v1/firms/").status_code == 401


def test_the_first_user_comes_from_a_command_and_can_sign_in(empty):
    password = empty.run("create_user", "first", "--role", "operations").strip()
    client = Client()
    assert client.post("/account/sign-in/", {"login": "first", "password": "wrong"}).status_code == 200
    assert client.post("/account/sign-in/", {"login": "first", "password": password})["Location"] == "/"
    assert client.get("/users/").status_code == 200


@pytest.mark.parametrize(
    ("roles", "field"),
    [(["compliance", "operations"], "roles"), (["probiviri", "listing"], "roles"), (["firm_user"], "firm")],
)
def test_roles_that_do_not_go_together_are_refused(empty, roles, field):
    response = signed_in("ops", roles=["operations"]).post("/users/add/", NEW_USER | {"roles": roles})
    assert list(response.context["form"].errors) == [field]


def test_a_firms_administrator_adds_users_to_its_own_firm_only(venue):
    own, other = Firm.objects.get(code="A"), Firm.objects.get(code="B")
    client = signed_in("admin", roles=["firm_admin"], firm=own)
    assert "roles" in client.post("/users/add/", NEW_USER | {"roles": ["operations"]}).context["form"].errors
    client.post("/users/add/", NEW_USER | {"roles": ["firm_user"], "firm": other.pk})
    assert User.objects.get(username="new").firm == own


def test_nobody_raises_their_own_rights(empty):
    client = signed_in("ops", roles=["operations"])
    user = User.objects.get()
    client.post(f"/users/{user.pk}/correct/", {"username": "ops", "roles": ["general_manager"], "reason": "Why not"})
    user.refresh_from_db()
    assert user.roles == ["operations"]


def test_an_edit_on_a_page_that_is_out_of_date_is_refused_and_keeps_what_was_typed(venue):
    client, url = signed_in("ops", roles=["operations"]), f"/firms/{Firm.objects.get(code='A').pk}/correct/"
    opened = client.get(url).context["form"].initial["edit_mark"]
    client.post(url, {"name": "First", "reason": "One", "edit_mark": opened})
    response = client.post(url, {"name": "Second", "reason": "Two", "edit_mark": opened})
    assert "Someone changed this record" in response.text
    assert 'value="Second"' in response.text
    assert Firm.objects.get(code="A").name == "First"


def test_a_weak_password_is_refused_with_the_reason(empty):
    said = NEW_USER | {"roles": ["listing"], "new_password": "short"}
    assert "too short" in signed_in("ops", roles=["operations"]).post("/users/add/", said).text
