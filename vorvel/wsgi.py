import gc
import os

from django.core.wsgi import get_wsgi_application

from vorvel.web.warming import warm_up

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "vorvel.settings")
application = get_wsgi_application()
warm_up()
gc.freeze()  # The collector need not look through what is loaded by now.
# At the usual 700, a page that reads thousands of rows spends half its time collecting. At 100,000, one request in
# twenty stops for 150 ms to clear up after the others.
gc.set_threshold(10_000, 3, 6)
