"""Read each of a study's series and take each of its steps, going on where an estimate would stop."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...data.columns import Dataset
from ...data.errors import EvidenceError, FairreturnError, InputError
from ...data.store import Store
from ...estimators.formulas.graph import UnknownFigureError
from ...sources.providers import PROVIDERS
from ..evidence.inputs import Input, NotHeldError, SeriesKey
from ..evidence.stored_inputs import NotStoredError, StoredInputs
from ..fields.mistakes import Kind, Mistake, Place, dotted
from ..fields.references import Reference, place_of
from ..record.record import Record
from ..runs.estimating import asks_for_figures, run_of
from ..study.figures import FIGURES
from ..study.loading import Study
from ..study.topics import topics_named
from ..topics.beta.peer_settings import NamedPeer
from ..topics.own_figures.step import OWN_STEP
from .settings import SettingsCheck

# These steps rest on series and their own table alone, so another step's stop is no cause of theirs.
_MEASURING = ("risk_free", "inflation", "beta", "erp", "debt_premium", "trailing_debt", "debt_index")
# The tables and keys outside its own that a step reads.
_ALSO_READS: dict[str, tuple[Place, ...]] = {
    "beta": (("screens",), ("unlevering",)),
    "inflation": (("risk_free", "window"), ("risk_free", "tenor")),
    "debt_premium": (("risk_free", "window"),),
    "debt_index": (("indexation",), ("notional_debt",), ("backtest",)),
}
_BEARS_ON_ALL = (("as_of",), ("method",), ("variant",), ("control",))


class _ReadOnce(StoredInputs):
    """Series that have been tried already. One that could not be read is not held."""

    def __init__(self, study: Study, store: Store) -> None:
        super().__init__(study, store, None)
        self.held: dict[SeriesKey, Input] = {}

    def read(self, dataset: Dataset, reference: Reference) -> None:
        if (key := (dataset.name, reference.label)) not in self.held:
            self.held[key] = super().load(dataset, reference)

    def load(self, dataset: Dataset, reference: Reference) -> Input:
        if (key := (dataset.name, reference.label)) not in self.held:
            raise NotHeldError(*key)
        return self.held[key]


class _GoingOn(Record):
    """`stops` has the country, the step and the error of each step that stopped. `entered` has the countries begun."""

    def __init__(self, *, is_sound: bool) -> None:
        super().__init__(FIGURES)
        self._is_sound = is_sound
        self.stops: list[tuple[str | None, str, Exception]] = []
        self.entered: set[str | None] = set()

    @property
    def is_whole(self) -> bool:
        return self._is_sound and not self.stops

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        country = self._country
        self.entered.add(country)
        try:
            yield
        except Exception as error:
            # A step may fail in any way on what an earlier mistake has left out. Without one, that is our fault.
            if self.is_whole and not isinstance(error, InputError):
                raise
            self.stops.append((country or self._country, name, error))


class DataCheck:
    """`to_fetch` has the providers' series that the store lacks, and `waiting` the steps that could not be judged."""

    def __init__(self, study: Study, store: Store, settings: SettingsCheck) -> None:
        self._study, self._settings, self._inputs = study, settings, _ReadOnce(study, store)
        self.mistakes: list[Mistake] = []
        self.to_fetch: list[str] = []
        self.waiting: list[str] = []

    def run(self) -> None:
        self._read_series()
        study = self._study if asks_for_figures(self._study) or not self._study.settings.collect else None
        while study:
            study = self._take_steps(study)

    def _tell(self, kind: Kind, place: Place, error: Exception) -> None:
        message, draft = str(error).removeprefix(f"{self._study.label}: "), self._settings.draft
        message = message.removeprefix(f"[{dotted(place)}]: ")
        if all(message != told.message for told in self.mistakes):
            self.mistakes.append(Mistake(kind, draft.as_written(draft.nearest(place)), message))

    def _read_series(self) -> None:
        settings, draft = self._study.settings, self._settings.draft
        for dataset, reference in settings.references():
            place = place_of(reference, settings)
            if place and self._settings.is_guessed(draft.nearest(place)):
                continue
            is_fetched = reference.provider and reference.is_fetched
            try:
                if is_fetched:
                    PROVIDERS[str(reference.provider)].check_settings()
            except FairreturnError as error:
                self._tell("data", place, error)
            try:
                self._inputs.read(dataset, reference)
            except InputError as error:
                if is_fetched and isinstance(error, NotStoredError):
                    self.to_fetch.append(reference.label)
                elif reference.file or place[:1] != ("collect",):
                    self._tell("data", place, error)
            except ValueError:
                if not self._settings.broken:
                    raise

    def _take_steps(self, study: Study) -> Study | None:
        """Estimate once. Returns the study without the peer or countries that kept others from being tried, if any."""
        is_sound = study is self._study and not self._settings.mistakes and not self._settings.guesses.places
        record = _GoingOn(is_sound=is_sound)
        with record.step(""):
            run_of(study, self._inputs, None, record)
        peers, countries = study.settings.peers, study.settings.countries
        stopped_peer = None
        for number, (country, step, error) in enumerate(record.stops):
            peer = self._peer_behind(error) if step == "beta" else None
            stopped_peer = peer or stopped_peer
            place = peer or self._place_of(country, step)
            is_first = is_sound and number == 0
            has_all_peers = len(peers) == len(self._study.settings.peers)
            is_own = self._stands_alone(step, place, error) and (step != "beta" or peer or has_all_peers)
            if isinstance(error, InputError) and not isinstance(error, NotHeldError) and (is_first or is_own):
                self._tell("estimate", place, error)
            elif step or number == 0:
                self.waiting.append(step or "the estimate")
        if stopped_peer and len(peers) > 1:
            name = self._study.settings.peers[int(stopped_peer[1])].name
            if len(left := [peer for peer in peers if peer.name != name]) < len(peers):
                return replace(study, settings=study.settings.model_copy(update={"peers": left}))
        untried = [country for country in countries if country.name not in record.entered]
        if 0 < len(untried) < len(countries):
            return replace(study, settings=study.settings.model_copy(update={"countries": untried}))
        return None

    def _peer_behind(self, error: Exception) -> Place | None:
        subjects = error.subjects if isinstance(error, EvidenceError) else ()
        for number, peer in enumerate(self._study.settings.peers):
            labels = [reference.label for _, reference in peer.references()]
            if NamedPeer(peer.name) in subjects or (isinstance(error, NotHeldError) and error.key[1] in labels):
                return "peers", number
        return None

    def _place_of(self, country: str | None, step: str) -> Place:
        names = [own.name for own in self._study.settings.countries]
        table = next((topic.table_name for topic in topics_named(step)), step)
        place = ("figures", step.removeprefix(OWN_STEP)) if step.startswith(OWN_STEP) else (table,)
        return ("countries", names.index(country), *place) if country else place

    def _stands_alone(self, step: str, place: Place, error: Exception) -> bool:
        """Whether the step would have stopped so without the study's other mistakes."""
        if step not in _MEASURING and not step.startswith(OWN_STEP):
            return False
        settings = self._settings
        own = place[2:] if place[0] == "countries" else ("beta",) if place[0] == "peers" else place
        if any(map(settings.is_guessed, (place, own, *_BEARS_ON_ALL, *_ALSO_READS.get(step, ())))):
            return False
        if step == "beta" and place == own and settings.is_guessed(("peers",)):
            return False
        lacks_a_figure = isinstance(error, EvidenceError) and isinstance(error.origin or error, UnknownFigureError)
        return not lacks_a_figure and all(rule.place != place for rule in settings.broken)
