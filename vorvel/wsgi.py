import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "vorvel.settings")
application = get_wsgi_application()
# With every view loaded and set aside, no request waits for the imports, or for the collector to look through them.
get_resolver().reverse_dict  # noqa: B018
gc.freeze()
gc.set_threshold(100_000)  # At the usual 700, a page that reads thousands of rows spends half its time collecting.
