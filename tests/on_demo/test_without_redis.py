"""Signed-in users work on while Redis is away."""

from tests.addresses import TABLE, url_of
from tests.audiences import SIGNED_IN, VISITOR
from tests.helpers import signed_in
from tests.installation import free_port


def test_every_page_behind_the_sign_in_answers(demo, settings):
    clients = {user: signed_in(user) for user in SIGNED_IN}
    away = f"redis://127.0.0.1:{free_port()}/0"
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": away}}
    private = {name: min(line.readers) for name, line in TABLE.items() if line.readers and VISITOR not in line.readers}
    assert [name for name, user in private.items() if clients[user].get(url_of(name)).status_code >= 500] == []
    assert "cache" in clients["operations"].get("/healthz").text
