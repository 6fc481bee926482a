"""Tell a user whose study has stopped a command that `check` lists the rest."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def pointing_to_check(
    study: Path, store: Path | None, as_of: str | None, known_at: str | None = None
) -> Iterator[None]:
    """Add that advice to an error of the block, where `check` can find what caused it."""
    from ..data.errors import EvidenceError, InputError

    try:
        yield
    except InputError as error:
        from ..studies.evidence.stored_inputs import NotStoredError

        cause = error.origin or error if isinstance(error, EvidenceError) else error
        if known_at or isinstance(cause, NotStoredError) or not Path(study).is_file():
            raise
        words = [study, *(("--store", store) if store else ()), *(("--as-of", as_of) if as_of else ())]
        arguments = " ".join(f'"{word}"' if " " in str(word) else str(word) for word in words)
        raise InputError(f"{error}\nTo list all that is wrong at once: fairreturn check {arguments}") from None
