from django.http import FileResponse
from django.utils.translation import get_language
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from vorvel.accounts.roles import Can
from vorvel.notices import views
from vorvel.notices.models import Mail, Notice
from vorvel.web import api


class NoticeSerializer(api.Serializer):
    subject = serializers.CharField(source="text.subject")
    paragraphs = serializers.ListField(source="text.paragraphs", child=serializers.CharField())

    class Meta:
        model = Notice
        fields = ["id", "year", "number", "segment", "issued_at", "subject", "paragraphs"]


class Notices(api.Rows):
    needs = Can.READ_FIRM
    queryset = Notice.objects.all()
    serializer_class = NoticeSerializer
    filterset_class = views.NoticeFilter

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
