"""The product's settings, less what is slow and proves nothing twice. `test_processes.py` runs without them."""

import gc

from vorvel.settings import *  # noqa: F403
from vorvel.settings import INSTALLED_APPS

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
MIGRATION_MODULES = {app.rpartition(".")[2]: None for app in INSTALLED_APPS}  # Tables are made from the models.
VORVEL_SECOND_FACTOR = False  # Its own tests turn it on.
gc.set_threshold(50_000)  # At the usual 700, collecting takes a noticeable share of the run.
