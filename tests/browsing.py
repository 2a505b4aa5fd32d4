"""Open one of our pages in a real browser, and hold it to what every page must do."""

from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

SIDEWAYS = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
SET_FOLDS = "open => document.querySelectorAll('main details').forEach(own => own.open = open)"


@contextmanager
def opened(browser, path, width):
    context = browser.new_context(viewport={"width": width, "height": 800}, offline=True)
    page, errors, requests = context.new_page(), [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())

    assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
    for is_open in (True, False):
        page.evaluate(SET_FOLDS, is_open)
        assert page.evaluate(SIDEWAYS) == 0
    links = set(page.evaluate("[...document.links].map(link => link.href)"))
    assert links
    for link in map(urlparse, links):
        target = Path(url2pathname(link.path))
        assert link.scheme == "file" and target.is_file(), link
        assert not link.fragment or f'id="{link.fragment}"' in target.read_text(), link

    yield page
    assert not errors
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    context.close()
