from django.db import transaction
from django.http import FileResponse
from django.utils.translation import get_language
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import exceptions, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from vorvel.accounts.roles import Can
from vorvel.base import locks
from vorvel.notices import service, views
from vorvel.notices.forms import NoticeForm
from vorvel.notices.models import Mail, Notice
from vorvel.web import api


class NoticeSerializer(api.Serializer):
    subject = serializers.CharField(source="text.subject")
    paragraphs = serializers.ListField(source="text.paragraphs", child=serializers.CharField())

    class Meta:
        model = Notice
        fields = ["id", "year", "number", "segment", "issued_at", "subject", "paragraphs"]


NEW_NOTICE = inline_serializer(
    "NewNotice", {name: serializers.CharField(required=own.required) for name, own in NoticeForm.base_fields.items()}
)


class Notices(api.Rows):
    needs = Can.READ_FIRM
    needs_to_change = Can.ANNOUNCE
    queryset = Notice.objects.all()
    serializer_class = NoticeSerializer
    filterset_class = views.NoticeFilter

    @extend_schema(request=NEW_NOTICE, responses={201: NoticeSerializer})
    @transaction.atomic
    def create(self, request: Request) -> Response:
        """Issues a notice in your own words, at once. With no `segment` it is for all of them."""
        locks.hold(service.LOCK)
        said = api.only_known(request.data, set(NoticeForm.base_fields))
        form = NoticeForm({name: api.as_form_data(value) for name, value in said.items()})
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        return Response(self.get_serializer(form.issue(self.user)).data, status.HTTP_201_CREATED)

    @extend_schema(parameters=[OpenApiParameter("language", enum=["en", "it"])], responses=api.BYTES)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        return views.download(self.get_object(), request.query_params.get("language") or get_language() or "en")


class MailSerializer(api.Serializer):
    class Meta:
        model = Mail
        fields = ["id", "address", "subject", "body", "state", "attempts", "error", "created_at", "sent_at"]


class Outbox(api.Rows):
    needs = Can.READ_MAIL
    queryset = Mail.objects.all()
    serializer_class = MailSerializer
    filterset_class = views.MailFilter
