from django.apps import AppConfig
from django.db.models import signals


class AuditConfig(AppConfig):
    name = "vorvel.audit"

    def ready(self) -> None:
        from vorvel.audit import chain, guards

        for model in chain.MODELS.values():
            signals.post_save.connect(chain.append, model)
        signals.pre_migrate.connect(guards.lift, self)
        signals.post_migrate.connect(guards.place, self)
