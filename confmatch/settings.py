"""Settings come from CONFMATCH_* environment variables, which `docs/running.md` lists."""

import os
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from .environment import made, mail_domain, mail_settings, stored_secret, with_password_quoted

env = environ.Env()
env.prefix = "CONFMATCH_"

_PACKAGE = Path(__file__).resolve().parent
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent  # wheel or checkout
_DATA_HOME = Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share")
# Path.expanduser would raise for a user with no home, who may need no data folder.
DATA_DIR = Path(os.path.expanduser(env.str("DATA_DIR", "") or _DATA_HOME / "confmatch")).resolve()  # noqa: PTH111
_DATABASE_URL = with_password_quoted(env.str("DATABASE_URL", ""))
_BROKER_URL = with_password_quoted(env.str("BROKER_URL", ""))


SECRET_KEY = env.str("SECRET_KEY", "") or stored_secret(made(DATA_DIR) / "secret-key")
DEBUG = False
PUBLIC_URL = (env.str("URL", "") or "http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = [urlsplit(PUBLIC_URL).hostname, "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]

IS_BEHIND_PROXY = PUBLIC_URL.startswith("https://")  # ConfMatch itself speaks only HTTP
if IS_BEHIND_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_HOST = urlsplit(PUBLIC_URL).netloc
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "confmatch.apps.ProjectConfig",
    "assignments",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "confmatch.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "confmatch.middleware.log_requests",
    "django.middleware.gzip.GZipMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "confmatch.urls"
WSGI_APPLICATION = "confmatch.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "assignments.views.common.rendering.FormRenderer"
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"

DATA_UPLOAD_MAX_NUMBER_FILES = 5000  # HotCRP gives one file of preferences for each reviewer
FILE_UPLOAD_HANDLERS = [
    "django.core.files.uploadhandler.MemoryFileUploadHandler",
    "confmatch.uploads.OneFileUploadHandler",
]
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 2**20  # of a request, less its files: a bulk bid is large

STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # so that there is no collectstatic step

_SQLITE = "django.db.backends.sqlite3"
_POSTGRESQL_OPTIONS = {"connect_timeout": 10, "prepare_threshold": 2}  # see `models.raw_sql`
DATABASES: dict[str, Any] = {
    "default": env.db_url_config(_DATABASE_URL)
    if _DATABASE_URL
    else {"ENGINE": _SQLITE, "NAME": made(DATA_DIR) / "db.sqlite3"}
}
if not DATABASES["default"].get("ENGINE"):
    raise ImproperlyConfigured(
        "CONFMATCH_DATABASE_URL must have the form postgres://user:password@host/name."
    )
if DATABASES["default"]["ENGINE"] == _SQLITE:
    # The web server and the worker write at once. Taking the lock at the start of
    # a transaction makes the second writer wait, where it would otherwise fail.
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA secure_delete=ON",
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
    }
else:
    DATABASES["default"]["OPTIONS"] = _POSTGRESQL_OPTIONS | DATABASES["default"].get("OPTIONS", {})
DATABASES["default"] = {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True} | DATABASES["default"]
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "assignments.User"
AUTHENTICATION_BACKENDS = ["assignments.views.attempts.LimitedBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword")
]
SESSION_ENGINE = "assignments.services.accounts.sessions"
SESSION_COOKIE_AGE = 30 * 24 * 3600
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"

TIME_ZONE = "UTC"
FORMAT_MODULE_PATH = "confmatch.locale_formats"

API_RATE = env.int("API_RATE", 600)  # requests a minute, for each account or reviewer
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "ConfMatch",
    "VERSION": "1",
    "DESCRIPTION": "Make a token on your account's API page, and send it as a bearer token.",
    "COMPONENT_SPLIT_REQUEST": True,
    "SCHEMA_PATH_PREFIX": "/api/v1/conferences/({slug}/)?",
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": f"{STATIC_URL}confmatch/icon.svg",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
    "ENUM_NAME_OVERRIDES": {
        "StoredBidEnum": ["eager", "willing", "neutral", "reluctant", "unwilling"]
    },
}

MAIL_IS_CONFIGURED = bool(env.str("EMAIL_URL", ""))
if MAIL_IS_CONFIGURED:
    vars().update(mail_settings(env.str("EMAIL_URL")))
MAIL_DOMAIN = mail_domain(PUBLIC_URL)
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", "") or f"confmatch@{MAIL_DOMAIN}"
EMAIL_TIMEOUT = 20
MAIL_RATE = env.int("EMAIL_RATE", 0)  # mails a minute

WORKER_TIMEOUT = env.int("WORKER_TIMEOUT", 30)  # seconds of silence after which one counts as dead
TIME_LIMIT = env.int("TIME_LIMIT", 1800)

HOTCRP_HOSTS = env.list("HOTCRP_HOSTS", default=[])  # allowed even if private or without HTTPS
HOTCRP_TIMEOUT = env.float("HOTCRP_TIMEOUT", 300)

CELERY_TASK_QUEUES = {name: {"exchange": name, "routing_key": name} for name in ("work", "mail")}
CELERY_TASK_DEFAULT_QUEUE = "work"
CELERY_BROKER_URL = _BROKER_URL or f"sqla+sqlite:///{made(DATA_DIR) / 'broker.sqlite3'}"
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # a worker waits for the broker to come back
CELERY_TASK_PUBLISH_RETRY_POLICY = {"max_retries": 1}  # a page does not
if CELERY_BROKER_URL.startswith("redis"):
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "socket_connect_timeout": 3,
        "socket_timeout": 5,
        "max_retries": 0,
    }
    # Even with a multiplier of 1, a busy worker would reserve one more run. Only Redis has this.
    CELERY_WORKER_DISABLE_PREFETCH = True
if CELERY_BROKER_URL.startswith("rediss:"):
    # Celery would accept any certificate. Options in the URL, such as ssl_ca_certs, replace these.
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
CELERY_ACCEPT_CONTENT = ["json"]
CELERY_TASK_IGNORE_RESULT = True  # a run's row holds the truth
CELERY_WORKER_PREFETCH_MULTIPLIER = 1  # or runs would wait behind a long one, beside an idle worker
CELERY_WORKER_PROC_ALIVE_TIMEOUT = 60  # a spawned process first sets up Django
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False

_LOG_LEVEL = (env.str("LOG_LEVEL", "") or "INFO").upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"discreet": {"()": "confmatch.logs.DiscreetFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "discreet"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "assignments": {"level": _LOG_LEVEL},
        "confmatch": {"level": _LOG_LEVEL},
        "django.request": {"level": "ERROR"},  # its warnings would repeat the request log
    },
}
