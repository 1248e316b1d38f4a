from django.template import engines

from vorvel.web.warming import warm_up


def test_a_web_server_loads_its_templates_with_no_database():
    (loader,) = engines["django"].engine.template_loaders
    loader.reset()
    warm_up()  # A query would fail here.
    assert {"web/home.html", "shared/table.html"} <= loader.get_template_cache.keys()
