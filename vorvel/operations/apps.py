from django.apps import AppConfig
from django.core import checks


class OperationsConfig(AppConfig):
    name = "vorvel.operations"

    def ready(self) -> None:
        from vorvel.operations import deployment

        checks.register(deployment.faults, checks.Tags.security, deploy=True)
