from django.apps import AppConfig


class BaseConfig(AppConfig):
    name = "vorvel.base"

    def ready(self) -> None:
        import vorvel.celery  # noqa: F401  Tasks must find the configured Celery app.
