"""Signing in, tokens' scopes, limits on requests, and the settings of a deployment."""

import base64
import hmac
import os
import re
import subprocess
import sys
import time

import pytest
import time_machine
from django.test import Client

from tests.addresses import routes
from tests.helpers import ROOT, signed_in
from vorvel.accounts.models import Token, User
from vorvel.accounts.scopes import scope_of

pytestmark = pytest.mark.on_sqlite
commits = pytest.mark.django_db(transaction=True)  # Enrolment is announced after its commit.
SIGN_IN, ENROL, CODE = "/account/sign-in/", "/account/second-factor/on/", "/account/sign-in/code/"
RECOVERY = "/account/recovery-codes/"


def code_for(secret):
    """RFC 6238."""
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30).to_bytes(8), "sha1")
    return f"{int.from_bytes(digest[digest[-1] & 15 :][:4]) % 2**31 % 10**6:06}"


@pytest.fixture
def sign_in(venue, settings):
    settings.VORVEL_SECOND_FACTOR, passwords = True, {}

    def sign_in(name, *role, password=None, **client):
        if role:
            passwords[name] = venue.run("create_user", name, "--email", f"{name}@example.org", "--role", *role).strip()
        client = Client(**client)
        client.answer = client.post(SIGN_IN, {"login": name, "password": password or passwords[name]})
        return client

    return sign_in


def enrol(client):
    secret = re.search(r"<code[^>]*>(\w+)</code>", client.get(ENROL).text)[1]
    assert client.post(ENROL, {"code": code_for(secret)}, follow=True).redirect_chain == [(RECOVERY, 302)]
    return secret


@commits
@pytest.mark.parametrize("role", ["operations", "probiviri"])
def test_a_password_alone_gets_staff_no_further_than_enrolling(sign_in, role):
    client = sign_in("anna", role)
    for url in (CODE, SIGN_IN):  # Pages on the way open no door.
        client.get(url)
    for url in ("/", "/cases/", "/account/", "/market/"):
        assert client.get(url)["Location"] == f"{ENROL}?next={url}"
    assert client.get("/api/v1/cases/").status_code == 403
    client.post("/account/", {"name": "A script", "days": 5})
    assert not Token.objects.exists()
    enrol(client)
    assert [client.get(url).status_code for url in ("/", "/api/v1/cases/")] == [200, 200]


@commits
def test_once_enrolled_every_other_session_needs_the_code_and_it_cannot_be_turned_off(sign_in):
    first, earlier = sign_in("anna", "listing"), sign_in("anna")
    secret = enrol(first)
    assert earlier.get("/")["Location"] == "/account/confirm/code/?next=/"
    assert "cannot deactivate" in first.post("/account/second-factor/off/").text
    later = sign_in("anna")
    assert later.answer["Location"] == CODE
    assert later.post(CODE, {"code": "abcdef"}).status_code == 200
    later.post(CODE, {"code": code_for(secret)})
    assert later.get("/").status_code == 200


@commits
def test_a_lost_second_factor_is_reset_and_its_sessions_end(sign_in, venue):
    enrol(old := sign_in("anna", "listing"))
    venue.run("reset_second_factor", "Anna")
    assert old.get("/")["Location"].startswith(SIGN_IN)
    assert sign_in("anna").get("/")["Location"].startswith(ENROL)


def test_members_and_the_demo_need_none(sign_in, settings, tmp_path):
    assert sign_in("member", "firm_user", "--firm", "A").get("/").status_code == 200
    settings.VORVEL_DEMO_PASSWORD_FILE = tmp_path
    assert sign_in("anna", "listing").get("/").status_code == 200


def test_five_wrong_passwords_bar_an_account_for_five_minutes_from_any_address(sign_in):
    sign_in("member", "firm_user", "--firm", "A")
    for number in range(5):
        sign_in("member", password="wrong", REMOTE_ADDR=f"192.0.2.{number}", HTTP_HOST=f"localhost:{number + 1}")
    assert "Too many failed login attempts" in sign_in("member").answer.text
    with time_machine.travel(time.time() + 301):
        assert sign_in("member").answer.status_code == 302


def test_a_forged_forwarding_header_gains_no_more_attempts(sign_in, settings):
    settings.VORVEL_PROXIES = 1
    sign_in("member", "firm_user", "--firm", "A")
    for number in range(10):
        sign_in(f"guess{number}", password="wrong", HTTP_X_FORWARDED_FOR=f"10.0.0.{number}, 192.0.2.1")
    assert sign_in("member", HTTP_X_FORWARDED_FOR="10.0.0.99, 192.0.2.1").answer.status_code == 200
    assert sign_in("member", HTTP_X_FORWARDED_FOR="192.0.2.2").answer.status_code == 302


def test_a_token_reaches_only_its_scopes(venue):
    said = {"name": "Monitor", "days": 5, "scopes": ["operations", "registers"]}
    secret = signed_in("ops", roles=["operations"]).post("/account/", said).context["secret"]
    client = Client(headers={"Authorization": f"Bearer {secret}"})
    urls = ("/metrics", "/api/v1/firms/", "/api/v1/users/", "/api/v1/trades/", "/api/v1/cases/")
    assert [client.get(url).status_code for url in urls] == [200, 200, 403, 403, 403]
    assert "scopes do not include “Users”" in client.get("/api/v1/users/").json()["detail"]


def test_every_endpoint_with_data_is_in_a_scope():
    unscoped = {name for name, view in routes() if hasattr(view, "cls") and not scope_of(view.cls)}
    assert unscoped == {"api:api-root", "schema", "api-docs"}


def test_requests_beyond_the_rate_are_refused_until_the_next_minute(office, settings):
    settings.VORVEL_RATE, client = 3, office.client("a")
    assert [client.get("/api/v1/").status_code for _ in range(4)] == [200, 200, 200, 429]
    assert "3 requests a minute" in client.get("/").text
    assert (office.client("b").get("/api/v1/").status_code, client.get("/healthz").status_code) == (200, 200)
    office.move_to("2026-03-02 10:01")
    assert client.get("/api/v1/").status_code == 200


def test_made_up_tokens_do_not_escape_the_rate(office, settings):
    settings.VORVEL_RATE = 1
    answers = [Client().get("/api/v1/", headers={"Authorization": f"Bearer {n}"}).status_code for n in range(11)]
    assert answers == [401] * 10 + [429]


def test_a_monitor_may_call_by_any_host_name(empty):
    answers = [Client().get(url, HTTP_HOST="10.0.0.5:8000").status_code for url in ("/healthz", "/metrics", "/market/")]
    assert answers == [200, 401, 400]


def test_a_request_that_is_too_large_is_refused_unread(empty):
    staff = Client(enforce_csrf_checks=True)
    staff.force_login(User.objects.create(username="ops", roles=["operations"]))
    for client, url, megabytes in ((Client(), SIGN_IN, 1), (staff, "/imports/add/", 8192)):
        response = client.post(url, CONTENT_LENGTH=str((megabytes << 20) + 1))  # Reading so much would fail here.
        assert (response.status_code, f"up to {megabytes} MB" in response.text) == (413, True)


def test_pages_allow_no_foreign_or_inline_code(empty):
    policy = Client().get(SIGN_IN)["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert not re.search("unsafe|http|\\*", policy)


def test_an_installation_with_a_host_name_passes_the_deployment_check_and_a_demo_does_not(tmp_path):
    def check():
        env = {"VORVEL_DATA_DIR": str(tmp_path), "VORVEL_ALLOWED_HOSTS": "members.example.org"}
        program = [sys.executable, "-m", "vorvel", "check", "--deploy", "--tag=security", "--fail-level=WARNING"]
        env = os.environ | env | {"DJANGO_SETTINGS_MODULE": "vorvel.settings"}
        return subprocess.run(program, env=env, cwd=ROOT, capture_output=True, text=True)

    assert check().stdout == "System check identified no issues (0 silenced).\n"
    (tmp_path / "demo_password").touch()
    assert "vorvel.W001" in check().stderr
