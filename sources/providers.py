"""The providers, and fetching one validated series from any of them."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from urllib.parse import urlsplit

import pandas as pd

from ..data.columns import Dataset
from ..data.errors import InputError, ProviderError, ValidationError
from ..data.findings import Finding
from ..data.validation import validate
from ..data.vintages import Batch
from . import ecb, yahoo
from .http import Client


@dataclass(frozen=True)
class Provider:
    name: str
    title: str
    default_url: str
    canonical_key: Callable[[str], str]
    dataset_of: Callable[[str], Dataset]
    request: Callable[[str, date, date], tuple[str, dict[str, str]]]
    parse: Callable[[bytes, str, str], tuple[pd.DataFrame, list[Finding]]]

    def base_url(self) -> str:
        variable = f"FAIRRETURN_{self.name.upper()}_URL"
        url = (os.environ.get(variable) or self.default_url).rstrip("/")
        try:
            parts = urlsplit(url)
            is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.query
        except ValueError:
            is_valid = False
        if not is_valid:
            raise InputError(f"{variable} is not a base URL. Write it like {self.default_url}.")
        return url

    def fetch(self, client: Client, key: str, start: date, today: date) -> Batch:
        series, dataset = f"{self.name}:{key}", self.dataset_of(key)
        response = client.get(*self.request(key, start, today), label=series)
        try:
            rows, findings = self.parse(response.content, series, key)
            rows = validate(rows.assign(series=series).drop_duplicates(), dataset, series)
        except ValidationError as error:
            remedy = "Try later, shorten the study's history, or name a corrected copy in the study."
            raise ProviderError(f"{error}\n  The provider sent these values. {remedy}") from None
        except InputError as error:
            raise ProviderError(str(error)) from None
        if rows.empty:
            raise ProviderError(f"{series}: {self.title} sent no values since {start}. Check the series.")
        return Batch(dataset, series, rows, response.content, response.url, findings=tuple(findings))


PROVIDERS = {
    name: Provider(name, title, url, module.canonical_key, module.dataset_of, module.request, module.parse)
    for name, title, url, module in (
        ("ecb", "The ECB Data Portal", "https://data-api.ecb.europa.eu", ecb),
        ("yahoo", "Yahoo Finance", "https://query2.finance.yahoo.com", yahoo),
    )
}
