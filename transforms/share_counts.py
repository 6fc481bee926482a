"""Share counts from a source that restates them for later splits, as Yahoo does."""

import numpy as np
import pandas as pd

from ..data.findings import Finding


def as_reported(sheets: pd.DataFrame, splits: pd.Series, name: str) -> tuple[pd.Series, list[Finding]]:
    """Each sheet's count as it stood on the sheet's own date. `sheets` are in date order, with `retrieved_at`.

    A count reflects the splits up to about the day on which it was retrieved. The source can lag, so where there
    is a later sheet, the reading that lies nearest to it wins.
    """
    if splits.empty:
        return sheets["shares"], []
    reported, later_on_last_basis, findings = [], None, []
    for day, shares, retrieved_at in sheets[["date", "shares", "retrieved_at"]].iloc[::-1].itertuples(index=False):
        later = splits[splits.index > day].sort_index()
        readings = shares / np.cumprod([1, *later])
        if later_on_last_basis is None:
            count = readings[int((later.index <= retrieved_at.tz_localize(None)).sum())]
            if count != shares:
                message = (
                    f"No balance sheet follows the last split, so Yahoo's {shares:,.0f} shares count as restated for "
                    f"it: {count:,.0f} on {day.date()}. If the accounts have {shares:,.0f}, gearing is wrong; give "
                    "the balance sheets as a file."
                )
                findings.append(Finding("warning", "share-basis", name, message))
        else:
            count = readings[np.abs(np.log(readings * later.prod() / later_on_last_basis)).argmin()]
        later_on_last_basis = count * later.prod()
        reported.append(count)
    return pd.Series(reported[::-1], sheets.index, dtype=float), findings
