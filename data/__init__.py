"""Dataset schemas, the Parquet store and the error types."""

from .errors import EvidenceError, FairreturnError, InputError, ProviderError, StoreError, ValidationError
from .findings import Finding
from .store import Store

__all__ = [
    "EvidenceError",
    "FairreturnError",
    "Finding",
    "InputError",
    "ProviderError",
    "Store",
    "StoreError",
    "ValidationError",
]
