"""One zip of a live check, for a bug report: the results, each exchange, the answers and the setup, without secrets."""

import io
import os
import platform
import ssl
import zipfile
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from ..data.disk import json_bytes, write_atomically
from ..data.errors import InputError
from ..sources.http.addresses import without_credentials
from ..sources.http.certificates import BUNDLE_VARIABLES
from ..sources.http.proxies import proxy_for
from ..sources.live_check import LiveCheck
from ..sources.providers import PROVIDERS
from ..transforms.units import moment_text
from .terminal.sources import checks_document

_RESULTS = "check.json"
_LIBRARIES = ("fairreturn", "requests", "urllib3", "truststore", "yfinance", "curl_cffi", "pandas", "python-calamine")
# Enough to see a layout, and small enough for the whole file to be attached.
_BYTES_KEPT_OF_AN_ANSWER = 2_000_000


def require_free(path: Path) -> None:
    """Refuse a path that holds anything but an earlier check's file."""
    if not path.exists():
        return
    if path.is_file() and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if _RESULTS in archive.namelist():
                return
    raise InputError(f"--out: {path} exists, and is not the file of an earlier check. Name a new file, like check.zip.")


def write_check_report(checks: Sequence[LiveCheck], path: Path) -> None:
    document = {"checked_at": moment_text(datetime.now(UTC)), **_setup(checks), **checks_document(checks)}
    answers: dict[str, bytes] = {}
    for check, entry in zip(checks, document["checks"], strict=True):
        entry["exchanges"] = []
        for exchange in check.exchanges:
            name = f"answers/{len(answers) + 1:03}-{check.series.provider}" if exchange.content else None
            if name:
                answers[name] = exchange.content[:_BYTES_KEPT_OF_AN_ANSWER]
            entry["exchanges"].append(
                {
                    "url": exchange.url,
                    "client": exchange.client,
                    "seconds": round(exchange.seconds, 2),
                    "outcome": exchange.outcome,
                    "bytes": len(exchange.content),
                    "answer": name,
                }
            )
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {_RESULTS: json_bytes(document), **answers}.items():
            archive.writestr(name, content)
    write_atomically(path, zipped.getvalue())


def _setup(checks: Sequence[LiveCheck]) -> dict[str, Any]:
    """The system, versions and proxies. Variables are given by name alone, since a value could be a secret."""
    proxies = {proxy_for(PROVIDERS[check.series.provider].base_url()) for check in checks}
    return {
        "system": platform.platform(),
        "versions": {"python": platform.python_version(), "tls": ssl.OPENSSL_VERSION}
        | {library: _version(library) for library in _LIBRARIES},
        "variables_set": sorted(name for name, value in os.environ.items() if value and _bears_on_fetching(name)),
        "proxies": sorted(without_credentials(proxy) for proxy in proxies if proxy),
    }


def _bears_on_fetching(variable: str) -> bool:
    name = variable.upper()
    return name.startswith(("FAIRRETURN_", "FRED_", "SSL_CERT_")) or name.endswith(("_PROXY", *BUNDLE_VARIABLES))


def _version(library: str) -> str | None:
    try:
        return version(library)
    except PackageNotFoundError:
        return None
