"""`peers_from`, and what its sheet said when it was read."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from ...sources.files.headings import plain
from ..fields.references import Reference
from ..fields.values import Name, Section


class PeersFrom(Section):
    file: Name
    sheet: Name | None = None
    encoding: Name | None = None
    unit: Literal["percent", "decimal"] | None = None
    prices: Reference | None = None
    balance_sheets: Reference | None = None
    ignore: list[Name] = Field(default_factory=list)

    @classmethod
    def expand(cls, written: Any) -> Any:
        return {"file": written} if isinstance(written, str) else written

    def ignores(self, heading: str) -> bool:
        return plain(heading) in map(plain, self.ignore)

    def path_from(self, folder: Path) -> Path:
        written = self.file.replace("\\", "/")
        return Path(written).expanduser() if written.startswith("~/") else folder / written


class PeersAsRead(Section):
    rows: list[dict[str, Any]]
    unused_columns: list[Name] = Field(default_factory=list)
    doubts: list[Name] = Field(default_factory=list)
