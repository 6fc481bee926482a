"""The one HTTP client: time-outs, bounded retries, and failures in plain words."""

import os
import re
import socket
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, Self
from urllib.parse import urlsplit, urlunsplit

import requests
from requests.adapters import HTTPAdapter
from requests.utils import get_environ_proxies
from urllib3.exceptions import ReadTimeoutError
from urllib3.util import Retry

from ..data.errors import InputError, ProviderError

CONNECT_SECONDS = 5
READ_SECONDS = 15
MAX_RESPONSE_BYTES = 200_000_000


class _RetryUnlessStalled(Retry):
    """A reset is worth another try; a second long wait is not."""

    def increment(self, *arguments: Any, **details: Any) -> Self:
        if isinstance(error := details.get("error"), ReadTimeoutError):
            raise error
        return super().increment(*arguments, **details)


RETRIES = _RetryUnlessStalled(
    total=3,
    connect=1,
    read=1,
    backoff_factor=0.5,
    status_forcelist=(429, 500, 502, 503, 504),
    retry_after_max=30,
    raise_on_status=False,
)


class ProviderUnavailableError(ProviderError):
    """The provider as a whole is out of reach or refusing, so its other series need not be tried."""


@dataclass(frozen=True)
class Response:
    content: bytes
    url: str


def without_credentials(url: str) -> str:
    parts = urlsplit(url)
    return urlunsplit(parts._replace(netloc=parts.netloc.rpartition("@")[2]))


def accepts_connections(base_url: str) -> bool:
    """A quick look that sends no request. Behind a proxy it cannot tell, and says yes."""
    parts = urlsplit(base_url)
    if any(scheme in get_environ_proxies(base_url) for scheme in (parts.scheme, "all")):
        return True
    try:
        port = parts.port or (443 if parts.scheme == "https" else 80)
        socket.create_connection((parts.hostname, port), CONNECT_SECONDS).close()
    except OSError:
        return False
    return True


def unreachable(title: str, *base_urls: str, cause: str = "no connection") -> ProviderUnavailableError:
    places = " and ".join(dict.fromkeys(map(without_credentials, base_urls)))
    return ProviderUnavailableError(
        f"{title} cannot be reached at {places} ({cause}). Check the network and any proxy, "
        "or download the data and name the file in the study."
    )


def _read_seconds() -> float:
    written = os.environ.get("FAIRRETURN_TIMEOUT") or str(READ_SECONDS)
    if not re.fullmatch(r"\d{1,4}(\.\d+)?", written) or not float(written):
        raise InputError(f"FAIRRETURN_TIMEOUT is '{written}'. Give a number of seconds, such as 60.")
    return float(written)


class Client:
    def __init__(self, title: str, base_url: str) -> None:
        self._title, self._base_url = title, base_url
        self._session = requests.Session()
        agent = (
            os.environ.get("FAIRRETURN_USER_AGENT") or f"Mozilla/5.0 (compatible; fairreturn/{version('fairreturn')})"
        )
        self._session.headers["User-Agent"] = agent
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(max_retries=RETRIES))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def get(self, path: str, query: dict[str, str], label: str) -> Response:
        timeout = (CONNECT_SECONDS, _read_seconds())
        try:
            with self._session.get(self._base_url + path, params=query, timeout=timeout, stream=True) as response:
                self._require_success(response.status_code, label)
                content = self._body(response, label)
        # The library's own messages quote the URL, which may hold a password.
        except requests.exceptions.SSLError:
            raise unreachable(
                self._title, self._base_url, cause="untrusted certificate; set REQUESTS_CA_BUNDLE"
            ) from None
        except requests.ReadTimeout:
            cause = f"no answer in {timeout[1]:g} seconds; FAIRRETURN_TIMEOUT allows more"
            raise unreachable(self._title, self._base_url, cause=cause) from None
        except requests.ConnectionError:
            raise unreachable(self._title, self._base_url, cause="no connection, or it broke off") from None
        except requests.RequestException as error:
            raise ProviderError(f"{label}: the answer broke off ({type(error).__name__}). Try again.") from None
        if not content.strip():
            raise ProviderError(f"{label}: {self._title} has no observations for the period. Check the series.")
        if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            raise ProviderError(f"{label}: {self._title} sent a web page, not data. Try later, or check any proxy.")
        return Response(content, without_credentials(response.url))

    def _require_success(self, status: int, label: str) -> None:
        if status in (401, 403, 429):
            cause = "is limiting requests" if status == 429 else "refuses this client"
            raise ProviderUnavailableError(
                f"{self._title} {cause} (HTTP {status}). Try later, set FAIRRETURN_USER_AGENT, or download the data "
                "and name the file in the study."
            )
        if status in (502, 503, 504):
            raise ProviderUnavailableError(f"{self._title} is down (HTTP {status}). Try again later.")
        if status in (400, 404):
            raise ProviderError(f"{label}: {self._title} has no such series (HTTP {status}). Check its spelling.")
        if status != 200:
            raise ProviderError(f"{label}: {self._title} answered HTTP {status}. Try again later.")

    @staticmethod
    def _body(response: requests.Response, label: str) -> bytes:
        content = bytearray()
        for chunk in response.iter_content(1 << 16):
            content += chunk
            if len(content) > MAX_RESPONSE_BYTES:
                raise ProviderError(f"{label}: the answer exceeds {MAX_RESPONSE_BYTES // 10**6} MB. Shorten history.")
        return bytes(content)
