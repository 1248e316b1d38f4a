from datetime import date
from typing import Any

from django.forms import DateField
from drf_spectacular import openapi
from drf_spectacular.utils import OpenApiParameter


class AutoSchema(openapi.AutoSchema):
    def get_request_serializer(self) -> Any:
        view: Any = self.view
        if hasattr(view, "form_class") and view.action in ("create", "partial_update"):
            return view.request_body()
        return super().get_request_serializer()

    def get_override_parameters(self) -> list[Any]:
        report = getattr(self.view, "report_class", None)
        fields = report.base_fields.items() if report else ()
        return [
            OpenApiParameter(name, date if isinstance(field, DateField) else str, enum=_values(field))
            for name, field in fields
        ]


def _values(field: Any) -> list[str] | None:
    return [value for value, _label in getattr(field, "choices", ()) if value] or None
