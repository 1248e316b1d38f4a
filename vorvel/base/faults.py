"""Which faults pass by themselves, or once Operations has acted, so that the work is worth trying again."""

import errno
from typing import Any

from django.db import InterfaceError, OperationalError
from django.utils.translation import gettext_lazy as _

NO_ROOM = _("The disk is full.")
NO_DATABASE = _("The database cannot be used.")
NO_SERVICE = _("Redis or the file storage cannot be used.")
# By name, since loading these libraries takes time.
SERVICE_FAULTS = {
    "boto3.exceptions.S3UploadFailedError",
    "botocore.exceptions.ClientError",  # A busy or full store, a wrong key, a missing bucket.
    "botocore.exceptions.NoCredentialsError",
    "botocore.exceptions.ConnectionError",
    "botocore.exceptions.HTTPClientError",
    "redis.exceptions.ConnectionError",
    "redis.exceptions.TimeoutError",
}


def passing(error: BaseException) -> Any:
    """The cause in words, or None for any other fault."""
    if isinstance(error, OperationalError | InterfaceError):
        return NO_DATABASE
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return NO_ROOM
    return (
        NO_SERVICE if SERVICE_FAULTS & {f"{kind.__module__}.{kind.__name__}" for kind in type(error).__mro__} else None
    )
