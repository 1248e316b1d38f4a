"""Every address as every role."""

import pytest
from django.db import transaction
from django.test import Client
from django.urls import reverse

from tests.addresses import TABLE, routes, url_of
from tests.audiences import ANYONE, OVERSEERS, SIGNED_IN, VISITOR
from tests.helpers import signed_in
from vorvel.accounts.models import User
from vorvel.accounts.roles import Role


def is_let_in(response):
    assert response.status_code < 500
    to_sign_in = response.get("Location", "").startswith(f"{reverse('account_login')}?next=")
    return response.status_code not in (401, 403, 404, 405) and not to_sign_in


def attempt(client, method, url):
    """A request that leaves nothing behind, not even a sign-out."""
    cookies = client.cookies.output(header="", sep=";")
    with transaction.atomic():
        response = client.generic(method, url, content_type="multipart/form-data; boundary=none")
        transaction.set_rollback(True)
    client.cookies.load(cookies)
    return response


@pytest.fixture(scope="module")
def sessions(demo_data):
    return {VISITOR: Client()} | {name: signed_in(name) for name in SIGNED_IN}


@pytest.fixture
def clients(demo, sessions):
    return sessions


def test_the_table_has_every_address():
    assert sorted(name for name, _view in routes()) == sorted(TABLE)


def test_the_table_is_walked_as_every_role(demo):
    assert {role for user in User.objects.filter(username__in=ANYONE) for role in user.roles} == set(Role.values)


@pytest.mark.on_sqlite
@pytest.mark.parametrize("name", TABLE)
def test_an_address_lets_in_only_those_in_the_table(clients, name):
    url = url_of(name)
    expected = TABLE[name].readers | TABLE[name].senders

    def let_in(method):
        found = set()
        for who in sorted(clients, key=lambda who: who not in expected):
            response = attempt(clients[who], method, url)
            if response.status_code == 405 and not found:  # The view has no such method, whoever asks.
                break
            if is_let_in(response):
                found.add(who)
        return found

    assert let_in("GET") == TABLE[name].readers
    assert let_in("POST") | let_in("PATCH") == TABLE[name].senders
    if not name.startswith(("account_", "mfa_", "choose-password")):  # These answer before they look at the method.
        assert not let_in("DELETE")


def test_compliance_and_risk_read_whatever_anyone_reads_and_change_only_their_own_account():
    for name, address in TABLE.items():
        if address.readers - address.senders and name != "case-start":  # That page holds only buttons.
            assert address.readers >= OVERSEERS, name
        if address.senders & OVERSEERS and "simulation" not in name:  # That stores nothing.
            assert address.senders >= SIGNED_IN, name


@pytest.mark.on_sqlite
def test_a_deactivated_user_is_let_in_nowhere(demo):
    client = signed_in("operations")
    User.objects.filter(username="operations").update(is_active=False)
    opened = {name for name in TABLE if is_let_in(attempt(client, "GET", url_of(name)))}
    assert opened == {name for name, address in TABLE.items() if VISITOR in address.readers}


@pytest.mark.on_sqlite
def test_a_user_with_no_role_reads_no_record(demo):
    client = signed_in("nobody", roles=[])
    opened = {name for name in TABLE if is_let_in(attempt(client, "GET", url_of(name)))}
    assert opened
    opened -= {name for name in opened if "market" in name and VISITOR in TABLE[name].readers}
    assert not [name for name in opened if name.endswith(("-list", "-detail")) or name == "rulebook"]
