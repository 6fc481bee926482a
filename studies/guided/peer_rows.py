"""A row for each share, with what the method needs of a peer marked; as tables of a study, or as a workbook."""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import PurePosixPath
from typing import Any

from ...sources.files.headings import plain
from ...sources.files.survey.found import Found
from ..study.sheet_rows import OF_PRICES
from ..study.writing import toml_comment
from .descriptions import described
from .draft import MARK, line, reference, todo

Row = dict[str, Any]

_OF_INDEX = ("local_market", "local_market_currency")
_COLUMNS = ("include", "name", "gearing", "rating", "tax", *_OF_INDEX, "prices", *OF_PRICES, "balance_sheets")
_WIDEST = 45
# The same folder then gives the same bytes.
_CREATED = datetime(2000, 1, 1)  # noqa: DTZ001


def peer_rows(shares: Sequence[Found], sheets: Sequence[Found], preset: Mapping[str, Any]) -> dict[Found, Row]:
    """`sheets` are the folder's balance sheets, which a share gets if they bear its name."""
    rows: dict[Found, Row] = {}
    names: set[str] = set()
    for share in shares:
        own = [sheet for sheet in sheets if plain(sheet.name) in _spellings(share) and not sheet.sheet]
        accounts = own[0] if len(own) == 1 else None
        name = accounts.name if accounts else share.name
        name = share.label if name in names else name
        names.add(name)
        row = {"name": name, "prices": share.file, "series": share.series, "sheet": share.sheet}
        row |= _gearing(share, accounts, has_sheets=bool(sheets)) | _asked_by(preset)
        rows[share] = row | {"notes": _notes(share, row)}
    return rows


def _spellings(share: Found) -> set[str]:
    """Its name, its ticker's root, and the name of a sheet or file that holds only this share."""
    names = [share.name, share.series or share.sheet or PurePosixPath(share.file).stem]
    return set(map(plain, [*names, share.listing[0]] if share.listing else names))


def _gearing(share: Found, accounts: Found | None, *, has_sheets: bool) -> Row:
    """With what a market value needs to know of the prices, where balance sheets give the gearing."""
    currency = None if share.currency else share.usual_currency or todo("its currency, such as EUR, or GBp for pence")
    if not accounts:
        other = ". Or clear this, and give it the name that it has in the balance sheets" if has_sheets else ""
        return {"currency": currency, "gearing": todo(f"debt over debt plus equity, such as 45%{other}")}
    if currency == "GBp":
        currency = todo("GBp if the prices are in pence, as is usual in London, or GBP if in pounds")
    adjusted = todo("false if the closes are as traded. Adjusted ones give no market value, so then give a gearing")
    return {"currency": currency, "adjusted": None if share.has_adjusted else adjusted, "balance_sheets": accounts}


def _asked_by(preset: Mapping[str, Any]) -> Row:
    is_local = preset["beta"]["against"] == "local"
    return {
        "rating": todo("its credit rating, such as BBB+") if preset["debt_beta"] == "by-rating" else None,
        "tax": todo("its rate of corporation tax, such as 25%") if preset["unlevering"] == "hamada" else None,
        "local_market": todo("the file of its home index") if is_local else None,
        "local_market_currency": todo("that index's currency, such as EUR") if is_local else None,
    }


def _notes(share: Found, row: Row) -> str:
    notes = [f"Taken for a share, as {share.why}: {described([share])}."]
    if row["currency"] == "GBp":
        notes.append("Pence or pounds give the same beta, but not the same market value.")
    if not share.has_adjusted:
        notes.append("It has one close, and does not say whether that is adjusted for dividends.")
    return " ".join(notes)


def as_table(share: Found, row: Row) -> str:
    table = {key: value for key, value in row.items() if value is not None and key not in (*OF_PRICES, "notes")}
    table["prices"] = reference(share, currency=row["currency"], adjusted=row.get("adjusted"))
    if currency := table.pop("local_market_currency", None):
        table["local_market"] = {"file": row["local_market"], "currency": currency}
    if accounts := row.get("balance_sheets"):
        table["balance_sheets"] = reference(accounts)
    return "\n".join(["[[peers]]", toml_comment([row["notes"]]), *(line(*pair) for pair in table.items())])


def as_workbook(rows: Sequence[Row]) -> bytes:
    """The cells to fill in are yellow. Those of rates show percent, so that Excel takes a typed 45 for 45%."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    keys = [*(key for key in _COLUMNS if any(row.get(key) for row in rows)), "notes"]
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        sheet, bold = book.add_worksheet("Peers"), book.add_format({"bold": True})
        for column, key in enumerate(keys):
            shown = {"num_format": "0.0%" if key in ("gearing", "tax") else "@"}
            usual, marked = book.add_format(shown), book.add_format(shown | {"bg_color": "#FFF2CC"})
            heading = key.replace("_", " ").capitalize()
            texts = [value.file if isinstance(value := row.get(key) or "", Found) else value for row in rows]
            sheet.set_column(column, column, min(max(map(len, [heading, *texts])) + 2, _WIDEST), usual)
            sheet.write_string(0, column, heading, bold)
            for number, text in enumerate(texts, 1):
                if text:
                    sheet.write_string(number, column, text, marked if text.startswith(MARK) else usual)
        sheet.freeze_panes(1, 2)
    return content.getvalue()
