"""What a web server does once, before it forks, so that no request waits for it."""

import re
from pathlib import Path

from django.conf import settings
from django.template import engines
from django.urls import get_resolver
from django.utils import translation
from lucide.templatetags.lucide import lucide


def warm_up() -> None:
    """Loads every view, catalogue, template and icon. It needs neither the database nor the cache."""
    from vorvel.base.keeping import release  # These need the apps to have been loaded.
    from vorvel.web import site

    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            get_resolver().reverse_dict  # noqa: B018
    icons = {entry.icon for app in site.apps() for entry in app.menu}
    for engine in engines.all():
        for folder in map(Path, engine.dirs):
            for path in folder.rglob("*.html"):
                engine.get_template(path.relative_to(folder).as_posix())
                icons.update(re.findall(r'{% lucide "([^"]+)"', path.read_text("utf-8")))
    for icon in icons:  # For each new one, the library reads through the index of its archive.
        lucide(icon)
    release()
