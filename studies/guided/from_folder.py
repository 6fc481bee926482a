"""Write a study for a method from the files in a folder, with all that they do not settle marked."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import median_high
from typing import Any, Literal

from ...data.errors import InputError, listing
from ...sources.files.survey.folders import survey
from ...sources.files.survey.found import Found, Surveyed
from ..starting.new_files import write_study
from ..study.loading import today
from ..study.methods import Input, Method, read_method
from ..study.writing import toml_comment
from .betas import Betas
from .descriptions import contents
from .draft import MARK, Draft, line, todo
from .parts import Split, splits
from .rates import LONG_BEFORE, Rates
from .twins import twins


@dataclass(frozen=True)
class Guided:
    """What each file holds, the choices made with their reasons, what is left to fill in, and the files written."""

    files: list[Surveyed]
    reasons: list[str]
    open_keys: list[str]
    written: list[Path]


def write_study_from(folder: Path, path: Path, method_name: str, as_of: date | Literal["today"] | None) -> Guided:
    method = read_method(method_name)
    if path.exists():
        raise InputError(f"{path}: exists, and was left alone. Give the study another name, or choose --out.")
    files = survey(folder, path.parent)
    if not (everything := [found for file in files for found in file.found]):
        causes = "".join(f"\n  {file.file}: {contents(file)}" for file in files[:20])
        raise InputError(f"{folder}: holds no data that can be read. Give a folder of CSV or Excel files.{causes}")
    day, preset, draft = today() if as_of == "today" else as_of, method.preset(), Draft()
    in_parts = splits(everything, day)
    other_parts = {part: reason for split in in_parts for part, reason in split.left_out.items()}
    copies = twins([found for found in everything if found not in other_parts])
    left_out = other_parts | copies
    series = [found for found in everything if found not in left_out]
    inputs = method.inputs or _usual_inputs(preset)
    betas = Betas(draft, path, preset, method.place, series, left_out)
    measures_beta = betas.has_peers and any("peers" in asked.keys for asked in inputs.values())
    if measures_beta:
        betas.add()
    elif betas.has_peers:
        draft.reasons.append(f"The shares are not used, as {method.name} needs no measured beta.")
    likely_day = day or _likely_day(draft, series)
    rates = Rates(draft, method, preset, series, betas.currencies, likely_day)
    for asked in inputs.values():
        if not (measures_beta and "peers" in asked.keys):
            _add_input(asked, draft, rates)
    if "control" in preset:
        comment = "Optional. For the allowance in each year of a price control."
        draft.ask("control.starts", comment, "its first day, such as 2026-04-01", is_optional=True)
    _add_top(draft, path, method, as_of, likely_day)
    _add_advice(draft, in_parts)
    draft.reasons += _second_copies(copies)
    text = "\n".join([_opening(method), draft.text(), *(f"{table}\n" for table in betas.tables), _closing(files)])
    write_study(path, text, betas.files)
    return Guided(files, draft.reasons, draft.open_keys, [path, *betas.files])


def _usual_inputs(preset: dict[str, Any]) -> dict[str, Input]:
    """What a WACC needs, for a preset that lists no inputs of its own."""
    debt = Input("The premium of the company's debt over the risk-free rate", 'debt_premium.rate = "1.5%"')
    if preset["debt_premium"]["new_debt"] != "premium":
        debt = Input("The cost of debt, unless [debt_premium.bonds] gives it", 'wacc.cost_of_debt = "4.5%"')
    inputs = {
        "risk_free": Input("The yield of the state's bonds", 'risk_free.rate = "3%"'),
        "inflation": Input("Expected inflation", 'inflation.rate = "2%"', optional=not preset["risk_free"]["deflate"]),
        "debt": debt,
        "asset_beta": Input("The asset beta, or peers", "wacc.asset_beta = 0.55", ["peers"]),
        "erp": Input("The equity risk premium", 'wacc.erp = "5.25%"'),
        "gearing": Input('The notional gearing. With peers, "peers" takes theirs', 'wacc.gearing = "45%"'),
        "tax": Input("The rate of corporation tax", 'wacc.tax = "25%"'),
    }
    if preset["debt_beta"] == "by-rating":
        inputs["rating"] = Input("The company's credit rating, which gives its debt beta", 'wacc.rating = "BBB+"')
    return inputs


def _add_input(asked: Input, draft: Draft, rates: Rates) -> None:
    dotted, _, example = asked.example.partition(" = ")
    what = "a value such as " + (example.strip('"') if example.startswith('"') else f"{example}, without quotes")
    if not rates.add(asked, dotted, what):
        draft.ask(dotted, f"{'Optional. ' * asked.optional}{asked.what}.", what, is_optional=asked.optional)


def _likely_day(draft: Draft, series: list[Found]) -> date | None:
    """Where the chosen prices end. Those that the method does not need still tell which years are meant."""
    if chosen := [found.last for found in draft.chosen if found.last]:
        return min(*chosen, today())
    unused = [found.last for found in series if found.kind == "share" and found.last]
    return min(median_high(unused), today()) if unused else None


def _add_top(draft: Draft, path: Path, method: Method, as_of: date | str | None, likely_day: date | None) -> None:
    day, reason = (as_of, "") if as_of else _shared_day(draft)
    name = path.resolve().parent.name if path.stem == "study" else path.stem
    lines = ["# The title of the report.", line("name", name or "my-study"), line("method", method.name)]
    if method.variants:
        lines.append(f"# {line('variant', todo('optional, one of: ' + listing(method.variants)))}")
    dated = [
        *toml_comment([reason]).splitlines(),
        line("as_of", day or todo(f"the study's date, such as {likely_day or today()}, without quotes")),
    ]
    draft.tables[""][:0] = [lines, dated]
    if not day:
        draft.open_keys.insert(0, "as_of")
    elif reason:
        draft.reasons.append(f"as_of is {day}. {reason}")


def _shared_day(draft: Draft) -> tuple[date | None, str]:
    """The last day that the chosen series share, and why; or None, and why that is for the user to say."""
    ends = {found: min(found.last, today()) for found in draft.chosen if found.last}
    if not ends:
        return None, "No later than the end of any series that you choose."
    first_to_end = min(ends, key=ends.__getitem__)
    day = ends[first_to_end]
    reach = f"The chosen series all reach {day}, where {first_to_end.label} ends."
    shares = [end for found, end in ends.items() if found.kind == "share"]
    if shares and (usual := median_high(shares)) - LONG_BEFORE > day:
        return None, f"{reach} But most shares go on to {usual}: take that early day, or leave the series out."
    if any(found.last and found.last < day for found in draft.candidates):
        return None, f"{reach} Take that day, or an earlier one if a series that you choose below ends sooner."
    return day, reach


def _add_advice(draft: Draft, in_parts: list[Split]) -> None:
    """Once for files that hold many series, such as a curve's, and then with the dates of the longest."""
    longest_last = sorted(in_parts, key=lambda split: split.parts[0].first or date.max, reverse=True)
    by_files = {tuple(part.file for part in split.parts): split for split in longest_last}
    for split in by_files.values():
        draft.add("", split.advice)
        draft.reasons.append(split.advice)


def _second_copies(left_out: dict[Found, str]) -> list[str]:
    """One sentence for each file that has series left out."""
    by_file: dict[str, list[Found]] = {}
    for found in left_out:
        by_file.setdefault(found.file, []).append(found)
    sentences = []
    for file, group in by_file.items():
        if len({left_out[found] for found in group}) > 1:
            sentences.append(
                f"Of {file}, {listing(found.name for found in group)} are left out: other files have them."
            )
        else:
            sentences.append(f"{file if group[1:] else group[0].label} is left out, as {left_out[group[0]]}.")
    return sentences


def _opening(method: Method) -> str:
    paragraphs = [
        f"{method.title}. {method.headline}.",
        f"Replace each value that starts with {MARK}; the study cannot run until you have. Where there is a choice, "
        f"delete the {MARK} line, and take the first # off the lines that you want, and off their [table] if it has "
        "one. Then:",
        f"    fairreturn check STUDY\n    fairreturn estimate STUDY\n    fairreturn methods {method.name}",
    ]
    return f"{toml_comment(paragraphs)}\n"


def _closing(files: list[Surveyed]) -> str:
    lines = [toml_comment([f"- {file.file}: {contents(file)}"]) for file in files]
    return "\n".join(["# What the folder held:", *lines]) + "\n"
