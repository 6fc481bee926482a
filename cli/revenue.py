"""The commands that carry a rate through to revenue. The first two also work from flags alone."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from .flags import AsOf, Charts, KnownAt, OutDir, Report, StoreDir, StudyName, Word, Workbook
from .output import Details, JsonFlag
from .runs import show_run, written

OptionalStudy = Annotated[
    Path | None, typer.Argument(metavar="[STUDY]", help="A study file. Without one, the flags below.")
]
Life = Annotated[int | None, typer.Option(metavar="YEARS", help="The asset's life.")]


def _text(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def recovery(
    study: OptionalStudy = None,
    real_wacc: Annotated[str | None, _text("RATE", "The real cost of capital, such as 8.2%.")] = None,
    nominal_wacc: Annotated[str | None, _text("RATE", "Or the nominal one.")] = None,
    inflation: Annotated[str | None, _text("RATE", "General inflation.")] = None,
    life: Life = None,
    capex: Annotated[str | None, _text("LIST", "From year 0, as in 100,0,50. Default: 100.")] = None,
    asset_inflation: Annotated[str | None, _text("LIST", "From year 1; the last runs on. Default: inflation.")] = None,
    regime: Annotated[Literal["utilities", "telecoms", "real-holding-gain"] | None, typer.Option(help="Yours.")] = None,
    wacc_basis: Annotated[Literal["real", "nominal"] | None, typer.Option(help="The WACC that it allows.")] = None,
    store: StoreDir = None,
    out: OutDir = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    report: Report = True,
    workbook: Workbook = True,
    word: Word = False,
    charts: Charts = False,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """Whether each regime for inflation recovers the WACC."""
    from ..studies.one_offs.from_flags import listed, numbers

    table = {"real_wacc": real_wacc, "nominal_wacc": nominal_wacc, "life": life, "capex": numbers(capex, "--capex")}
    table |= {"asset_inflation": listed(asset_inflation), "regime": regime, "wacc_basis": wacc_basis}
    flags = {"recovery": table, "inflation": {"rate": inflation}}
    documents = {"report": report, "workbook": workbook, "word": word, "charts": charts}
    _carry("recovery", study, flags, store, out, as_of, known_at, details, as_json, documents)


def annuity(
    study: OptionalStudy = None,
    value: Annotated[float | None, _text("AMOUNT", "The asset's value. Default: 100.")] = None,
    life: Life = None,
    tilt: Annotated[str | None, _text("RATE", "The yearly change in the asset's price.")] = None,
    yields: Annotated[
        str | None, typer.Option("--yields", "--spots", metavar="LIST", help="For years 1, 2 and so on.")
    ] = None,
    curve: Annotated[Path | None, _text("FILE", "Or a file with the columns tenor and rate.")] = None,
    unit: Annotated[
        Literal["percent", "decimal", "bp"] | None, typer.Option(help="That file's. Default: percent.")
    ] = None,
    rate: Annotated[str | None, _text("RATE", "Or one rate for all years.")] = None,
    kind: Annotated[Literal["zero", "par"] | None, typer.Option(help="Of the yields.")] = None,
    beyond: Annotated[
        Literal["flat-spot", "flat-forward", "refuse"] | None, typer.Option(help="Past the last tenor.")
    ] = None,
    reset: Annotated[int | None, _text("YEARS", "The regulatory period. Default: 5.")] = None,
    store: StoreDir = None,
    out: OutDir = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    report: Report = True,
    workbook: Workbook = True,
    word: Word = False,
    charts: Charts = False,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """The tilted annuity, and the one rate that fits the curve."""
    from ..studies.one_offs.from_flags import listed

    table = {"value": value, "life": life, "tilt": tilt, "yields": listed(yields), "rate": rate, "kind": kind}
    table |= {
        "points": curve and {"file": str(curve), **({"unit": unit} if unit else {})},
        "beyond": beyond,
        "reset": reset,
    }
    documents = {"report": report, "workbook": workbook, "word": word, "charts": charts}
    _carry("annuity", study, {"annuity": table}, store, out, as_of, known_at, details, as_json, documents)


def fibre_premium(
    study: StudyName,
    store: StoreDir = None,
    out: OutDir = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    report: Report = True,
    workbook: Workbook = True,
    word: Word = False,
    charts: Charts = False,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """A fibre network's WACC premium, from cash-flow plans."""
    documents = {"report": report, "workbook": workbook, "word": word, "charts": charts}
    _carry("fibre", study, {}, store, out, as_of, known_at, details, as_json, documents)


def _carry(
    part: str,
    study: Path | None,
    flags: dict[str, dict[str, Any]],
    store: Path | None,
    out: Path | None,
    as_of: str | None,
    known_at: str | None,
    details: bool,
    as_json: bool,
    documents: dict[str, bool],
) -> None:
    from ..data.errors import InputError
    from ..studies.one_offs.from_flags import estimate_flags, given
    from ..studies.runs.estimating import estimate_part

    if study and given(flags):
        raise InputError(f"{study}: a study gives its own settings. Put them under [{part}], or leave the study out.")
    if not (study or out) and (documents["word"] or documents["charts"]):
        raise InputError("--word and --charts need a folder to write to. Add --out DIR.")
    result = estimate_part(part, study, store, as_of, known_at) if study else estimate_flags(part, flags, as_of)
    show_run(result, written(result, study or Path(), out, **documents) if study or out else None, as_json, details)
