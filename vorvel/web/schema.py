from typing import Any

from drf_spectacular import openapi


class AutoSchema(openapi.AutoSchema):
    def get_request_serializer(self) -> Any:
        view: Any = self.view
        if hasattr(view, "form_class") and view.action in ("create", "partial_update"):
            return view.request_body()
        return super().get_request_serializer()
