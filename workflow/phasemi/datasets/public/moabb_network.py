"""Hold MOABB to `offline` and to certificate checks, for which it has no settings of its own."""

import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NoReturn
from unittest.mock import patch
from urllib.parse import urlsplit

import requests

from phasemi.datasets.public.download import CERTIFICATE_ADVICE
from phasemi.datasets.source import Site
from phasemi.errors import PhasemiError


class _Refusal(BaseException):
    """It is no `Exception`, since some loaders catch those and go on without the file."""


@contextmanager
def guarded(site: Site, dataset: str) -> Iterator[None]:
    request = requests.Session.request

    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise _Refusal(
            f"MOABB needs the network for {dataset}, and `offline` is set. Copy the missing files "
            f"into {site.cache}, or run once without `offline`."
        )

    def checked(session: requests.Session, method: str, url: str, **options: Any) -> Any:
        options["verify"] = site.check_certificate
        try:
            return request(session, method, url, **options)
        except requests.exceptions.SSLError as error:
            if "certificate" not in str(error).lower():
                raise
            raise _Refusal(
                f"MOABB could not fetch {dataset} from {urlsplit(url).netloc}: its TLS certificate "
                f"could not be verified. {CERTIFICATE_ADVICE}"
            ) from error

    with ExitStack() as patches:
        patches.enter_context(patch.object(requests.Session, "request", checked))
        if site.offline:
            patches.enter_context(patch.object(socket, "getaddrinfo", refuse))
            patches.enter_context(patch.object(socket.socket, "connect", refuse))
        try:
            yield
        except _Refusal as refusal:
            raise PhasemiError(str(refusal)) from None
