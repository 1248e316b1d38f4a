from typing import Any

from drf_spectacular import openapi


class AutoSchema(openapi.AutoSchema):
    def get_request_serializer(self) -> Any:
        if hasattr(self.view, "form_class") and self.view.action in ("create", "partial_update"):
            return self.view.request_body()
        return super().get_request_serializer()
