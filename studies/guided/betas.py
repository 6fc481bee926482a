"""The lines for a measured beta: the peers, their index and the exchange rates."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from ...data.errors import InputError, count
from ...sources.catalogue.entries import currencies_by_place, named
from ...sources.files.options import Layout
from ...sources.files.peer_sheets import Cell, read_peer_sheet
from ...sources.files.survey.found import Found
from ...transforms.currencies import major
from ..study.sheet_cells import NO
from .draft import MARK, Draft, line, offered, reference, todo
from .peer_rows import as_table, as_workbook, peer_rows

# More peers than this are easier to fill in on a sheet.
_MOST_TABLES = 3
_CHOOSE = "put one of the lines below in its place"
_NAMES_SHOW = "The report prints their names, so change any that is only a code."
_NO_INDEX = "the index, as { file = 'index.csv', currency = 'EUR' }. If it is among the peers, move it here"
_TO_DOWNLOAD = (
    "#",
    "# # the history of the ECB's euro reference rates, once you have downloaded it beside this study:",
    '# fx = "eurofxref-hist.zip"',
)


@dataclass
class Betas:
    """`twins` are the series left out as second copies. `files` are to be written beside the `study`."""

    draft: Draft
    study: Path
    preset: Mapping[str, Any]
    place: str
    series: Sequence[Found]
    twins: Mapping[Found, str]
    tables: list[str] = field(default_factory=list)
    files: dict[Path, bytes] = field(default_factory=dict)

    @property
    def has_peers(self) -> bool:
        return bool(self._of_kind("share") or self._of_kind("peers"))

    @property
    def currencies(self) -> set[str]:
        """Those known of the shares and the index that were chosen."""
        codes = (found.currency or found.usual_currency for found in self.draft.chosen)
        return {major(code) for code in codes if code}

    def add(self) -> None:
        if sheets := self._of_kind("peers"):
            self._add_users_sheet(sheets)
        else:
            self._add_shares()
        if self.preset["beta"]["against"] == "local":
            indices = ", ".join(found.label for found in self._of_kind("index")) or "none"
            self.draft.add("beta", f"Each peer is measured against its own local_market. The indices found: {indices}.")
        else:
            self._add_market()
            self._add_exchange_rates()
        if self.preset["wacc"]["beta_from"].startswith("incumbent"):
            self.draft.ask("beta.incumbent", "The regulated company.", "its name among the peers")

    def _of_kind(self, kind: str) -> list[Found]:
        return [found for found in self.series if found.kind == kind]

    def _add_shares(self) -> None:
        shares, accounts = self._of_kind("share"), self._of_kind("balance_sheets")
        self.draft.chosen += shares
        seconds = [found for found in self.twins if found.kind == "share"]
        rows = peer_rows([*shares, *seconds], accounts, self.preset)
        found = f"Each share found is a peer, which makes {count(len(shares), 'peer')}."
        if len(shares) <= _MOST_TABLES:
            self.tables = [as_table(share, rows[share]) for share in shares]
            self.draft.open_keys += ["[[peers]]"] if any(f'"{MARK}: ' in table for table in self.tables) else []
            self.draft.reasons.append(f"{found} Delete the table of any that should not be one. {_NAMES_SHOW}")
            return
        for share, row in rows.items():
            row["include"] = "no" if share in self.twins else "yes"
            row["notes"] = f"Left out, as {self.twins[share]}." if share in self.twins else row["notes"]
        name = "peers.xlsx" if self.study.stem == "study" else f"{self.study.stem}-peers.xlsx"
        source: dict[str, Any] = {"file": name}
        if len({found.file for found in accounts}) == 1 and accounts[0].series:
            source["balance_sheets"] = reference(accounts[0], series=None)
            for row in rows.values():
                row.pop("balance_sheets", None)
        self.files[self.study.with_name(name)] = as_workbook(list(rows.values()))
        comment = f"Fill in the yellow cells of {name}, and put no under Include for each share that is no peer."
        self.draft.add("", f"{comment} {_NAMES_SHOW}", line("peers_from", source if len(source) > 1 else name))
        self.draft.reasons.append(f"{found} Leave out any that should not be one, in {name}. {_NAMES_SHOW}")
        self.draft.open_keys.append(f"the yellow cells of {name}")

    def _add_users_sheet(self, sheets: Sequence[Found]) -> None:
        if len(sheets) > 1:
            lines = offered(sheets, lambda sheet: [line("peers_from", reference(sheet))])
            self.draft.ask("peers_from", "The list of peers.", _CHOOSE, *lines)
            self.draft.candidates += self._of_kind("share")
            return
        rows = self._rows_of(sheets[0])
        shares = [found for found in (*self.series, *self.twins) if found.kind == "share"]
        common = {}
        if any("prices" not in row for row in rows):
            files = {(found.file, found.sheet): found for found in shares if found.series}
            only = reference(*files.values(), series=None) if len(files) == 1 else None
            common["prices"] = only or todo("one file with all peers' prices. Or give the sheet a column of prices")
        accounts = {found.file: found for found in self._of_kind("balance_sheets") if found.series}
        if len(accounts) == 1 and any(row.keys().isdisjoint({"gearing", "balance_sheets"}) for row in rows):
            common["balance_sheets"] = reference(*accounts.values(), series=None)
        lines = [line("peers_from", reference(sheets[0], **common))]
        self.draft.choose("", sheets[0], "it is the only list of peers", lines)
        texts = {cell.text.replace("\\", "/").rpartition("/")[2].casefold() for row in rows for cell in row.values()}
        listed = [found for found in shares if (found.series or PurePosixPath(found.file).name).casefold() in texts]
        self.draft.chosen += listed
        self.draft.candidates += [] if listed else shares
        if not all(found.currency for found in listed) and not all("currency" in row for row in rows):
            self.draft.open_keys.append(f"a column headed Currency in {sheets[0].file}, with GBp for pence")

    def _rows_of(self, sheet: Found) -> list[dict[str, Cell]]:
        """Those of a user's sheet that are in use. What is wrong with the sheet is for `check` to say."""
        with suppress(InputError):
            content = (self.study.parent.resolve() / sheet.file).resolve().read_bytes()
            rows = read_peer_sheet(content, sheet.file, Layout(sheet=sheet.sheet)).rows
            return [row for row in rows if "include" not in row or row["include"].text.casefold() not in NO]
        return []

    def _add_market(self) -> None:
        def lines_of(found: Found) -> list[str]:
            currency = None if found.currency else found.usual_currency or todo("its currency, such as EUR")
            return [line("market", reference(found, currency=currency))]

        indices, home = self._of_kind("index"), currencies_by_place().get(self.place)
        local = [found for found in indices if home and (found.currency or found.usual_currency) == home]
        if len(local) == 1:
            self.draft.choose("beta", local[0], f"it is the only index in {home}: {local[0].why}", lines_of(local[0]))
        elif len(indices) == 1 and not home:
            self.draft.choose("beta", indices[0], f"it is the only index: {indices[0].why}", lines_of(indices[0]))
        else:
            candidates = indices or [found for found in self._of_kind("unknown") if found.closes is not None]
            what = _CHOOSE if candidates else _NO_INDEX
            lines = offered(candidates, lines_of)
            self.draft.ask("beta.market", "The index that the betas are measured against.", what, *lines)
            self.draft.candidates += candidates

    def _add_exchange_rates(self) -> None:
        def lines_of(found: Found) -> list[str]:
            return [line("fx", reference(found))]

        files, comment = self._of_kind("fx"), "Exchange rates, as units of each currency for one euro"
        if len(self.currencies) < 2:
            if files:
                self.draft.add(
                    "beta", f"{comment}, if a peer's currency is not the index's.", *offered(files, lines_of)
                )
        elif len(files) == 1 and files[0].is_sure:
            self.draft.choose("beta", files[0], f"the currencies differ, and {files[0].why}", lines_of(files[0]))
        else:
            names = [f"Euro exchange rate, {code}" for code in sorted(self.currencies - {"EUR"})]
            fetched = ["#", "# # or the ECB's, which 'fairreturn run' fetches:", f"# {line('fx', names)}"]
            lines = [*(offered(files, lines_of) or _TO_DOWNLOAD), *(fetched if all(map(named, names)) else [])]
            self.draft.ask("beta.fx", f"{comment}.", _CHOOSE, *lines)
