"""Every address. Each app names its own in its `site` module."""

from django.urls import include, path

from vorvel.web import api, site, views

router = api.Router()
for prefix, viewset in sorted((prefix, viewset) for app in site.apps() for prefix, viewset in app.api.items()):
    router.register(prefix, viewset, basename=prefix)

urlpatterns = [
    path("", views.Home.as_view(), name="home"),
    path("search/", views.Search.as_view(), name="search"),
    path("language/", views.Language.as_view(), name="language"),
    path("healthz", views.Health.as_view(), name="healthz"),
    path("api/v1/", include((router.urls, "api"))),
    path("api/schema/", api.Schema.as_view(), name="schema"),
    path("api/docs/", api.Docs.as_view(), name="api-docs"),
    *(pattern for app in site.apps() for pattern in app.pages),
]
