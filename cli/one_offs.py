"""The commands that need no study or store."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from .cores import helpers_for, with_helpers
from .flags import Dask
from .output import Details, JsonFlag, say, say_findings, show, show_with_findings
from .progress import progress_bar
from .rolling import write_rolling_betas

# The choices are spelled out again here because importing their home would load pandas for --help.
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet, if several hold a table.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The code page, if not UTF-8 or cp1252.")]
DateOrder = Annotated[Literal["day-first", "month-first"] | None, typer.Option(help="For dates like 01/02/2024.")]
DecimalMark = Annotated[Literal["point", "comma"] | None, typer.Option(help="For numbers like 1,234.")]
Duplicates = Annotated[Literal["first", "last"] | None, typer.Option(help="The row to keep if a date has several.")]
Timezone = Annotated[
    str | None, typer.Option(metavar="ZONE", help="The exchange's, such as Europe/Paris, for UTC times; or as-written.")
]

WindowFlag = Annotated[
    str | None,
    typer.Option(metavar="WINDOW", help="In place of --from: 12m, October, '20 business days'. As of --to, or today."),
]

# The index's and the exchange rates' own options.
_OWN = "For that file alone."
OwnName = Annotated[str | None, typer.Option(metavar="NAME", help=_OWN)]
OwnDateOrder = Annotated[Literal["day-first", "month-first"] | None, typer.Option(help=_OWN)]
OwnDecimalMark = Annotated[Literal["point", "comma"] | None, typer.Option(help=_OWN)]
OwnDuplicates = Annotated[Literal["first", "last"] | None, typer.Option(help=_OWN)]
OwnTimezone = Annotated[str | None, typer.Option(metavar="ZONE", help=_OWN)]


def beta(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One share a file, or one a column.")],
    market: Annotated[Path, typer.Option(metavar="FILE", help="The index's prices.")],
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first return's day.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last return's day.")] = None,
    window: WindowFlag = None,
    frequency: Annotated[Literal["daily", "weekly", "monthly"], typer.Option(help="Of the returns.")] = "daily",
    currency: Annotated[str | None, typer.Option(metavar="CCY", help="The shares' currency.")] = None,
    fx: Annotated[Path | None, typer.Option(metavar="FILE", help="The ECB's history of euro rates.")] = None,
    market_currency: Annotated[str | None, typer.Option(metavar="CCY", help="The index's, if not EUR.")] = None,
    series: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this share; repeatable.")] = None,
    market_series: Annotated[str | None, typer.Option(metavar="NAME", help="The index's column.")] = None,
    price: Annotated[Literal["adjusted", "close"], typer.Option(help="The close to prefer.")] = "adjusted",
    estimator: Annotated[Literal["dimson", "ols", "blume"], typer.Option(help="For the median.")] = "dimson",
    seed: Annotated[int, typer.Option(min=0, help="For the bootstrap.")] = 2016,
    rolling: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Betas on every date, over this window.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where those go: .parquet or .csv.")] = None,
    dask: Dask = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal: DecimalMark = None,
    duplicates: Duplicates = None,
    timezone: Timezone = None,
    market_sheet: OwnName = None,
    market_encoding: OwnName = None,
    market_date_order: OwnDateOrder = None,
    market_decimal: OwnDecimalMark = None,
    market_duplicates: OwnDuplicates = None,
    market_timezone: OwnTimezone = None,
    fx_series: OwnName = None,
    fx_sheet: OwnName = None,
    fx_encoding: OwnName = None,
    fx_date_order: OwnDateOrder = None,
    fx_decimal: OwnDecimalMark = None,
    fx_duplicates: OwnDuplicates = None,
    fx_timezone: OwnTimezone = None,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """Equity betas from price files, with their median."""
    from ..data.errors import InputError
    from ..sources.files.options import Layout
    from ..studies.one_offs.price_files import PriceSources

    if bool(rolling) != bool(out) or (dask and not rolling):
        raise InputError(
            "--rolling and --out go together, and --dask needs them. Write like --rolling 2y --out betas.parquet."
        )
    if rolling and window:
        raise InputError("--rolling gives each date's window, so --window has no effect. Use --from and --to.")
    sources = PriceSources(
        files,
        market,
        fx,
        series=series or (),
        market_series=market_series,
        fx_series=fx_series,
        currency=currency,
        market_currency=market_currency,
        layout=Layout(sheet, encoding, date_order, decimal, duplicates, timezone),
        market_layout=Layout(
            market_sheet, market_encoding, market_date_order, market_decimal, market_duplicates, market_timezone
        ),
        fx_layout=Layout(fx_sheet, fx_encoding, fx_date_order, fx_decimal, fx_duplicates, fx_timezone),
    )
    if rolling and out:
        write_rolling_betas(sources, rolling, out, (start, end), frequency, price, dask, as_json, details)
        return
    from ..reports.terminal.betas import betas_document, betas_view
    from ..studies.one_offs.from_files import peer_betas

    with progress_bar(), with_helpers(helpers_for(files), peer_betas.__module__) as spread:
        betas = peer_betas(sources, (start, end), frequency, price, estimator, seed, spread, written=window)
    show_with_findings(betas_document(betas), betas_view(betas), betas.findings, as_json, details)


def average(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Yields or spreads by date.")],
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day, month or year.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day, month or year.")] = None,
    window: WindowFlag = None,
    series: Annotated[str | None, typer.Option(metavar="NAME", help="The series, if there are several.")] = None,
    unit: Annotated[Literal["percent", "decimal", "bp"] | None, typer.Option(help="Default: percent.")] = None,
    frequency: Annotated[
        Literal["daily", "weekly", "monthly", "quarterly", "annual"] | None,
        typer.Option(help="Default: what the dates show."),
    ] = None,
    compounding: Annotated[
        Literal["annual", "semiannual", "continuous"] | None,
        typer.Option(help="The file's, to convert to annual. Default: average as published."),
    ] = None,
    min_coverage: Annotated[str, typer.Option(metavar="SHARE", help="Of the window; less is an error.")] = "80%",
    keep: Annotated[
        list[str] | None, typer.Option(metavar="DATE", help="A day whose doubted value is real; repeatable.")
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal: DecimalMark = None,
    duplicates: Duplicates = None,
    timezone: Timezone = None,
    as_json: JsonFlag = False,
) -> None:
    """The mean of a file's yields over a window."""
    from ..reports.documents import average_document
    from ..reports.terminal.one_offs import average_view
    from ..studies.one_offs.from_files import average_file

    result = average_file(
        file,
        start=start,
        end=end,
        window=window,
        series=series,
        unit=unit,
        frequency=frequency,
        compounding=compounding,
        keep=keep or (),
        sheet=sheet,
        encoding=encoding,
        date_order=date_order,
        decimal=decimal,
        duplicates=duplicates,
        timezone=timezone,
        **_rates(min_coverage=min_coverage),
    )
    show(average_document(result), average_view(result), as_json)
    say_findings(result.findings)


def wacc(
    risk_free: Annotated[str, typer.Option(metavar="RATE", help="With its unit, as in 4.34% or 434bp.")],
    gearing: Annotated[str, typer.Option(metavar="RATE", help="Debt over debt plus equity.")],
    tax: Annotated[str, typer.Option(metavar="RATE", help="The corporate tax rate.")],
    erp: Annotated[str | None, typer.Option(metavar="RATE", help="The equity risk premium.")] = None,
    market_return: Annotated[str | None, typer.Option(metavar="RATE", help="In place of --erp.")] = None,
    market_return_basis: Annotated[
        Literal["nominal", "real"] | None, typer.Option(help="Required beside a nominal risk-free rate.")
    ] = None,
    equity_beta: Annotated[float | None, typer.Option(metavar="BETA", help="Or give --asset-beta.")] = None,
    asset_beta: Annotated[float | None, typer.Option(metavar="BETA", help="Relevered at the gearing.")] = None,
    debt_beta: Annotated[float | None, typer.Option(metavar="BETA", help="For relevering. Default: 0.")] = None,
    cost_of_debt: Annotated[str | None, typer.Option(metavar="RATE", help="Or give --debt-premium.")] = None,
    debt_premium: Annotated[str | None, typer.Option(metavar="RATE", help="Over the risk-free rate.")] = None,
    inflation: Annotated[str | None, typer.Option(metavar="RATE", help="Adds the real figures.")] = None,
    risk_free_basis: Annotated[Literal["nominal", "real"], typer.Option(help="Real needs --inflation.")] = "nominal",
    debt_shield_tax: Annotated[str | None, typer.Option(metavar="RATE", help="If it differs from --tax.")] = None,
    cost_of_debt_basis: Annotated[
        Literal["nominal", "real"] | None, typer.Option(help="Default: nominal. Real needs --inflation.")
    ] = None,
    ecapm_alpha: Annotated[str | None, typer.Option(metavar="RATE", help="For the empirical CAPM.")] = None,
    unlevering: Annotated[
        Literal["constant-gearing", "miller", "hamada"], typer.Option(help="The formula for --asset-beta.")
    ] = "constant-gearing",
    as_json: JsonFlag = False,
) -> None:
    """The WACC from given parameters, with no uplift."""
    from ..estimators import cost_of_capital, usual
    from ..reports.terminal.one_offs import figures_view

    rates = _rates(
        risk_free=risk_free,
        erp=erp,
        market_return=market_return,
        gearing=gearing,
        tax=tax,
        cost_of_debt=cost_of_debt,
        debt_premium=debt_premium,
        inflation=inflation,
        debt_shield_tax=debt_shield_tax,
        ecapm_alpha=ecapm_alpha,
    )
    result = cost_of_capital.wacc(
        equity_beta=equity_beta,
        asset_beta=asset_beta,
        debt_beta=debt_beta,
        risk_free_basis=risk_free_basis,
        market_return_basis=market_return_basis,
        cost_of_debt_basis=cost_of_debt_basis or "nominal",
        unlevering=unlevering,
        **rates,
    )
    show(vars(result), figures_view(vars(result)), as_json)
    say_findings(usual.unusual_flags({**rates, "equity_beta": equity_beta, "asset_beta": asset_beta}))
    if risk_free_basis == "real" and cost_of_debt and not cost_of_debt_basis:
        typed, remedy = (rates["cost_of_debt"], rates["inflation"]), "--cost-of-debt-basis real or nominal"
        say_findings([usual.unstated_basis(*typed, "--cost-of-debt", "cost_of_debt", remedy)])
    if asset_beta is not None and debt_beta is None and unlevering == "constant-gearing":
        say("Note: relevered with a debt beta of 0; set it with --debt-beta.")


def _rates(**written: str | None) -> dict[str, float]:
    from ..data.errors import InputError
    from ..transforms.units import parse_rate

    rates = {}
    for name, text in written.items():
        try:
            if text is not None:
                rates[name] = parse_rate(text)
        except InputError as error:
            raise InputError(f"--{name.replace('_', '-')}: {error}") from None
    return rates
