"""Settings. Whatever differs between installations comes from the environment: see docs/running.md."""

from datetime import time
from pathlib import Path
from typing import Any

import environ
from django.conf import global_settings

from vorvel import datadir

env = environ.Env()
PACKAGE_DIR = Path(__file__).resolve().parent
DATA_DIR = datadir.prepare(Path(env.str("VORVEL_DATA_DIR", "") or "data"))
REDIS_URL = env.str("REDIS_URL", "")
REDIS_PREFIX = env.str("VORVEL_REDIS_PREFIX", "")
HOSTS = env.list("VORVEL_ALLOWED_HOSTS", default=[])
HTTPS = env.bool("VORVEL_HTTPS", bool(HOSTS))

# The venue

VORVEL_APPS = [
    *("vorvel.cases", "reporting", "sanctions", "surveillance", "trading", "listing", "membership"),
    *("vorvel.notices", "vorvel.tabular", "vorvel.rulebook", "vorvel.calendars", "vorvel.accounts"),
    "vorvel.operations",
]
VORVEL_NAME = env.str("VORVEL_NAME", "Vorvel")
VORVEL_BANK_ACCOUNT = env.str("VORVEL_BANK_ACCOUNT", "")
VORVEL_URL = env.str("VORVEL_URL", "http://127.0.0.1:8000").rstrip("/")
VORVEL_DEMO_PASSWORD_FILE = DATA_DIR / "demo_password"
VORVEL_FIRM_MODEL = "membership.Firm"
VORVEL_ISSUER_MODEL = "listing.Issuer"
VORVEL_IMPORTERS = {
    "trades": "trading.trades.importer.TradeImporter",
    "orders": "trading.orders.importer.OrderImporter",
    "members": "membership.firms.importer.MemberImporter",
    "instruments": "listing.instruments.importer.InstrumentImporter",
    "specialists": "listing.specialists.importer.SpecialistImporter",
    "codes": "membership.codes.importer.CodeImporter",
    "rates": "listing.rates.importer.RateImporter",
    "trade_details": "reporting.regulator.details.DetailImporter",
}
VORVEL_TICK_SECONDS = env.int("VORVEL_TICK_SECONDS", 30)
VORVEL_SILENCE_SECONDS = env.int("VORVEL_SILENCE_SECONDS", 60)
VORVEL_SPREAD_EVENTS = env.int("VORVEL_SPREAD_EVENTS", 1_000_000)
VORVEL_FILES_DUE = time.fromisoformat(env.str("VORVEL_FILES_DUE", "19:00"))
VORVEL_MICS: dict[str, str] = env.dict("VORVEL_MICS", default={})
VORVEL_CHECKS = {
    "scheduler": "vorvel.operations.checks.scheduler",
    "queue": "vorvel.operations.checks.queue",
    "close": "surveillance.close.health.closes",
    "mail": "vorvel.operations.checks.mail",
    "storage": "vorvel.operations.checks.file_storage",
    "disk": "vorvel.operations.checks.disk",
    "cache": "vorvel.operations.checks.shared_cache",
}
VORVEL_LATE_SECONDS = env.int("VORVEL_LATE_SECONDS", 300)
VORVEL_SECOND_FACTOR = env.bool("VORVEL_SECOND_FACTOR", True)
VORVEL_PROXIES = env.int("VORVEL_PROXIES", int(HTTPS))
VORVEL_UPLOAD_MB = env.int("VORVEL_UPLOAD_MB", 8192)
VORVEL_RATE = env.int("VORVEL_RATE", 6000)
VORVEL_PUBLIC_RATE = env.int("VORVEL_PUBLIC_RATE", 600)
VORVEL_PUBLIC_SECONDS = 20  # A browser may keep a page as long again, and totals are due within a minute.
VORVEL_THREADS = env.int("VORVEL_THREADS", 2)
VORVEL_SCRATCH_DIR = DATA_DIR / "scratch"

# Django

DEBUG = env.bool("VORVEL_DEBUG", False)
VORVEL_SECRET_KEY = env.str("VORVEL_SECRET_KEY", "")
SECRET_KEY = VORVEL_SECRET_KEY or datadir.secret(DATA_DIR / "secret_key")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *HOSTS]
ROOT_URLCONF = "vorvel.urls"
WSGI_APPLICATION = "vorvel.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "vorvel.demo",
    *VORVEL_APPS,
    "vorvel.audit",
    "vorvel.web",
    "vorvel.base",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "bootstrap",
    "crispy_bootstrap5",
    "crispy_forms",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "simple_history",
]

MIDDLEWARE = [
    "vorvel.base.requests.Monitors",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "vorvel.base.requests.Limits",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "vorvel.accounts.middleware.AccessMiddleware",
    "vorvel.base.reading.middleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package; a checkout keeps them beside it.
        "DIRS": [next(d for d in (PACKAGE_DIR / "templates", PACKAGE_DIR.parent / "templates") if d.is_dir())],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["django.templatetags.i18n", "vorvel.web.tags"],
        },
    }
]

DATABASES: dict[str, dict[str, Any]]
if env.str("DATABASE_URL", ""):
    DATABASES = {"default": env.db() | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}}
    if "postgresql" in DATABASES["default"]["ENGINE"]:
        # Compiling a page's query takes longer than running it, the usual cost of a page is a spinning disk's, and
        # every cursor is read to its end.
        planning = f"-c jit=off -c random_page_cost=1.1 -c cursor_tuple_fraction=1 {env.str('PGOPTIONS', '')}"
        DATABASES["default"]["OPTIONS"] = {"options": planning, "connect_timeout": 10} | env.db().get("OPTIONS", {})
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": DATA_DIR / "vorvel.sqlite3",
            # SQLite has no row locks; an immediate transaction takes the one write lock up front.
            "OPTIONS": {
                "transaction_mode": "IMMEDIATE",
                "timeout": 120,
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA cache_size=-65536; PRAGMA temp_store=MEMORY",
            },
        }
    }

CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": REDIS_PREFIX,
    }
    if REDIS_URL
    else {
        "BACKEND": "django.core.cache.backends.filebased.FileBasedCache",
        "LOCATION": str(DATA_DIR / "cache"),
        "OPTIONS": {"MAX_ENTRIES": 1000},
    }
}

MEDIA_ROOT = DATA_DIR / "files"  # No address serves this folder: every download passes a permission check.
if bucket := env.str("VORVEL_S3_BUCKET", ""):
    STORAGES = global_settings.STORAGES | {
        "default": {
            "BACKEND": "storages.backends.s3.S3Storage",
            "OPTIONS": {
                "bucket_name": bucket,
                "endpoint_url": env.str("VORVEL_S3_ENDPOINT", "") or None,
                "location": env.str("VORVEL_S3_PREFIX", ""),
                "max_memory_size": 64 << 20,
            },
        }
    }
DATA_UPLOAD_MAX_NUMBER_FIELDS = 2000  # A step may name every instrument of a request.
FILE_UPLOAD_TEMP_DIR = VORVEL_SCRATCH_DIR
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("it", "Italiano")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "vorvel.web.formats"
TIME_ZONE = "Europe/Rome"

VORVEL_SENDS_MAIL = bool(env.str("EMAIL_URL", ""))
if VORVEL_SENDS_MAIL:
    vars().update(env.email_url())
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = env.str("VORVEL_MAIL_FROM", "vorvel@localhost")

LOG_FORMAT = "json" if env.str("VORVEL_LOG_FORMAT", "") == "json" else "line"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"()": "vorvel.base.logs.Line"}, "json": {"()": "vorvel.base.logs.Json"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": LOG_FORMAT}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"vorvel": {"level": "INFO" if LOG_FORMAT == "json" else "WARNING"}},
}

# Sign-in and security

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
ACCOUNT_ADAPTER = "vorvel.accounts.adapter.AccountAdapter"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False
PASSWORD_RESET_TIMEOUT = 3 * 24 * 60 * 60
ACCOUNT_RATE_LIMITS = {"login": "120/m/ip", "login_failed": "10/m/ip,5/5m/key"}
MFA_ADAPTER = "vorvel.accounts.adapter.SecondFactorAdapter"
MFA_ALLOW_UNVERIFIED_EMAIL = True  # An address is proved by the link that sets the password.
MFA_TOTP_ISSUER = VORVEL_NAME
MFA_TOTP_TOLERANCE = 1

SESSION_COOKIE_AGE = 12 * 60 * 60
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = SECURE_SSL_REDIRECT = HTTPS
# Monitors and scripts may call from behind the proxy. A token is out before a redirect could protect it.
SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$", "^api/v1/"]
SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60 if HTTPS else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = HTTPS
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if HTTPS else None
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

# Libraries

CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"
DJANGO_TABLES2_TEMPLATE = "shared/table.html"
SIMPLE_HISTORY_HISTORY_CHANGE_REASON_USE_TEXT_FIELD = True

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "vorvel.accounts.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["vorvel.accounts.authentication.Granted"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "vorvel.web.pagination.Pages",
    "DEFAULT_SCHEMA_CLASS": "vorvel.web.schema.AutoSchema",
    "EXCEPTION_HANDLER": "vorvel.web.api.explain_refusal",
    "NUM_PROXIES": VORVEL_PROXIES,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Vorvel API",
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],  # Choices stay inline: many fields share a name such as `kind`.
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}

CELERY_BROKER_URL = REDIS_URL or "filesystem://localhost//"
CELERY_BROKER_TRANSPORT = None if REDIS_URL else "vorvel.base.queue:Transport"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = (
    {"global_keyprefix": REDIS_PREFIX}
    if REDIS_URL
    else {
        "data_folder_in": str(DATA_DIR / "queue"),
        "data_folder_out": str(DATA_DIR / "queue"),
        "control_folder": str(DATA_DIR / "queue-control"),
        "polling_interval": 0.5,
    }
)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # A worker waits for Redis however long it is away.
CELERY_TASK_IGNORE_RESULT = True
CELERY_TIMEZONE = "UTC"
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BEAT_SCHEDULER = "vorvel.operations.scheduler:Scheduler"
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": VORVEL_TICK_SECONDS, "options": {"expires": 30}}
    for task in (
        "vorvel.base.jobs.resume_jobs",
        "vorvel.operations.tasks.watch_health",
        "vorvel.audit.tasks.seal_steps",
        "vorvel.cases.tasks.watch_deadlines",
        "vorvel.notices.tasks.send_mail",
        "listing.tasks.watch_instruments",
        "surveillance.tasks.close_due_days",
        "surveillance.tasks.check_codes",
        "surveillance.tasks.join_trades",
        "surveillance.tasks.replay_days",
        "surveillance.tasks.review_days",
        "surveillance.tasks.scan_days",
        "surveillance.tasks.watch_periods",
    )
}
