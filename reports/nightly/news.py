"""What a run has to tell: what moved since the last one, and which of it is yet to be announced."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ...data.errors import FairreturnError, listing
from ...studies.audit.changes import (
    FigureChange,
    FigureKey,
    all_figures,
    explained,
    figure_changes,
    is_beyond,
    thresholds,
)
from ...studies.audit.outlook import FinalChange, Outlook, final_changes, finals_of, outlooks
from ...studies.audit.triggers import NearTrigger, TriggerChange, near_trigger, trigger_changes, triggers_of
from ...studies.runs.run import Run
from ...studies.study.loading import Study
from ...studies.study.thresholds import named_thresholds
from .memory import Audience, Baseline, Memory, State, Told, save_state

log = logging.getLogger("fairreturn")


@dataclass(frozen=True)
class Unannounced:
    figures: tuple[FigureChange, ...] = ()
    triggers: tuple[TriggerChange, ...] = ()
    near: NearTrigger | None = None
    finals: tuple[FinalChange, ...] = ()
    outlooks: tuple[Outlook, ...] = ()


@dataclass(frozen=True)
class _Pending:
    """What to remember, according to whether the alerts are delivered."""

    store: Path
    folder: Path
    if_delivered: State
    otherwise: State


@dataclass(frozen=True)
class News:
    """`figures`, `triggers` and `finals` are against the last run, of which `last_run` has the as_of and known_at.

    `failure` says why they could not be checked for alerts.
    """

    as_of: str
    last_run: dict[str, str | None] | None = None
    is_study_edited: bool = False
    figures: tuple[FigureChange, ...] = ()
    triggers: tuple[TriggerChange, ...] = ()
    near: NearTrigger | None = None
    outlooks: tuple[Outlook, ...] = ()
    finals: tuple[FinalChange, ...] = ()
    unannounced: Unannounced = Unannounced()
    notes: tuple[str, ...] = ()
    pending: _Pending | None = None
    failure: str | None = None


def news_of(
    run: Run,
    study: Study,
    store: Path,
    out: Path | None,
    beside: Path,
    audience: Audience,
    *,
    has_own_date: bool = False,
    has_own_moment: bool = False,
) -> News:
    """Call it before the run is written over the last, and `remember` once its alerts have been sent.

    A run with --known-at, or with an --as-of before the last run's, looks back: it is compared, but raises no alert.
    """
    news = News(run.manifest["as_of"])
    try:
        memory, watched = Memory(study, store), thresholds(run, study.settings)
        last = memory.last_run(out, beside)
        news = _since(last, run, watched)
        memory.notes += _unmatched_figures(last, run, study)
        if has_own_moment or (has_own_date and last and news.as_of < last.manifest["as_of"]):
            memory.notes.append("This run looks back, so it raises no alert and the next is not compared with it.")
        else:
            told = memory.state.told.get(audience) or _as_if_told(last, memory, study)
            unannounced, told_after = _announce(run, told, memory, watched)
            name = memory.keep(run)
            states = (State(last=name, told={**memory.state.told, audience: state}) for state in (told_after, told))
            news = replace(news, unannounced=unannounced, pending=_Pending(store, memory.folder, *states))
        return replace(news, notes=tuple(memory.notes))
    # The estimate is sound whatever became of earlier runs, so nothing here may cost the night.
    except Exception as error:
        cause = str(error) if isinstance(error, FairreturnError) else type(error).__name__
        note = f"Figures and triggers were not checked for alerts ({cause}). If that lasts, delete {store / 'journal'}."
        log.warning("%s", note)
        return replace(news, notes=(note,), failure=note)


def remember(news: News, *, is_delivered: bool) -> None:
    """What was not delivered is announced by the next run."""
    if not (pending := news.pending):
        return
    try:
        save_state(pending.store, pending.folder, pending.if_delivered if is_delivered else pending.otherwise)
    except (FairreturnError, OSError) as error:
        log.warning("This run was not recorded, so the next may repeat its alerts. %s", error)


def _since(last: Run | None, run: Run, watched: Mapping[FigureKey, float]) -> News:
    triggers = tuple(trigger_changes(run, triggers_of(last) if last else None))
    news = News(run.manifest["as_of"], triggers=triggers, near=near_trigger(run))
    news = replace(news, outlooks=tuple(outlooks(run, last)))
    if not last:
        return news
    # A run that looks back has fewer final years, and nothing was withdrawn.
    is_later = run.manifest["as_of"] >= last.manifest["as_of"]
    return replace(
        news,
        finals=tuple(final_changes(run, finals_of(last))) if is_later else (),
        last_run={key: last.manifest.get(key) for key in ("as_of", "known_at")},
        is_study_edited=last.study_text.splitlines() != run.study_text.splitlines(),
        figures=tuple(figure_changes(last, run, watched)),
    )


def _unmatched_figures(last: Run | None, run: Run, study: Study) -> list[str]:
    current, named, notes = all_figures(run), named_thresholds(study.settings), []
    earlier = all_figures(last) if last else current
    for words, own, other in (("New in this run", current, earlier), ("Only in the last run", earlier, current)):
        if labels := [figure.label for key, figure in own.items() if key not in other]:
            notes.append(f"{words}: {listing(labels)}.")
    if absent := sorted(named.keys() - {figure for _, figure in current}):
        notes.append(f"[alerts] names {listing(absent)}, which the study does not give. Check the name.")
    if run.headline and run.headline not in {figure for _, figure in thresholds(run, study.settings)}:
        notes.append(f"The headline {run.headline} is no rate, and is not watched. Give it a threshold in [alerts].")
    return notes


def _as_if_told(last: Run | None, memory: Memory, study: Study) -> Told:
    """What a new audience is taken to know already: the last run."""
    if not last:
        return Told()
    baselines = [_baseline(key, last, memory) for key in thresholds(last, study.settings)]
    return Told(baselines=tuple(baselines), triggers=triggers_of(last), finals=finals_of(last))


def _announce(run: Run, told: Told, memory: Memory, watched: Mapping[FigureKey, float]) -> tuple[Unannounced, Told]:
    """What an audience has yet to hear, and what it will then have been told.

    A figure is measured from where it was last announced, so that a slow drift adds up to an alert.
    """
    baselines = {(baseline.country, baseline.figure): baseline for baseline in told.baselines}
    figures, moved, kept = all_figures(run), [], []
    for key, threshold in watched.items():
        baseline = baselines.get(key) or _baseline(key, run, memory)
        change = figures[key].change_from(key, baseline.value, baseline.as_of, threshold)
        if change.is_beyond_threshold:
            earlier = memory.copy(baseline.run)
            moved.append(explained(change, earlier, run) if earlier else change)
            baseline = _baseline(key, run, memory)
        kept.append(baseline)

    changes, triggers = trigger_changes(run, told.triggers), triggers_of(run)
    if triggers is not None:
        # Likewise a trigger keeps the rate that was announced.
        changed = {f"{change.effective} {change.side}" for change in changes}
        triggers |= {key: allowed for key, allowed in (told.triggers or {}).items() if key not in changed}
    near = near_trigger(run)
    near_key = f"{near.since} {near.side}" if near else told.near
    finals = tuple(final_changes(run, told.finals))
    drifted, levels = _drifted(run, told, watched)
    return (
        Unannounced(tuple(moved), tuple(changes), near if near_key != told.near else None, finals, drifted),
        Told(baselines=tuple(kept), triggers=triggers, near=near_key, finals=finals_of(run), outlooks=levels),
    )


def _drifted(run: Run, told: Told, watched: Mapping[FigureKey, float]) -> tuple[tuple[Outlook, ...], dict[str, float]]:
    """The next allowances that are beyond their threshold from where they were announced, and where each now is.

    That of the year which the run shows is announced as its headline figure.
    """
    drifted, levels = [], {}
    for outlook in outlooks(run, None):
        threshold = watched.get((outlook.country, outlook.figure), watched.get((None, outlook.figure)))
        if outlook.value is None or threshold is None or outlook.is_shown:
            continue
        levels[outlook.key] = told.outlooks.get(outlook.key, outlook.value)
        if is_beyond(outlook.value - levels[outlook.key], threshold):
            drifted.append(replace(outlook, before=levels[outlook.key]))
            levels[outlook.key] = outlook.value
    return tuple(drifted), levels


def _baseline(key: FigureKey, run: Run, memory: Memory) -> Baseline:
    value, as_of = all_figures(run)[key].value, run.manifest["as_of"]
    return Baseline(country=key[0], figure=key[1], value=value, as_of=as_of, run=memory.keep(run))
