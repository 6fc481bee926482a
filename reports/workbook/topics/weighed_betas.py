"""The weighing of each peer's betas and gearing, over a sheet for each window and frequency."""

from collections.abc import Mapping

from ....studies.runs.run import Run
from ..cells import RATE, Cell, computed, is_as_run
from ..sheets import FIRST_ROW, address
from .peer_sheet import REMARKS, CapitalSheet, Peer, PeerSheet
from .sample_betas import SampleBetas, asset_beta

_NOTE = "The switches, the weights and what was typed in are on the sheet Peers."
_UNDER_AN_INTERVAL = ("equity_beta", "asset_beta")
_ROUNDING = 1e-9


class WeighedBetas:
    """The formulas of `table` in a study with weights, which stand after its remarks."""

    def __init__(self, table: PeerSheet, run: Run) -> None:
        self.table, self._run = table, run
        self._weights: dict[str, float] = run.manifest["settings"]["beta"]["weights"]
        self._columns = {sample: number for number, sample in enumerate(self._weights, REMARKS + 1)}
        self._samples: dict[str, SampleBetas] = {}
        sheet, rows = table.sheet, run.tables["sample_betas"]
        sheet.headings(
            FIRST_ROW, REMARKS + 1, [f"Weight of {name}" for name in self._weights], [13] * len(self._weights)
        )
        sheet.text(table.row_below, 0, "The study's weights")
        self._shared = {
            sample: sheet.put(table.row_below, self._columns[sample], Cell(weight, "input"), RATE)
            for sample, weight in self._weights.items()
        }
        for sample in self._weights:
            results = rows[rows["sample"] == sample].set_index("peer").to_dict("index")
            stated = [peer.stated for peer in table.peers.values() if peer.name in results]
            own = PeerSheet(sheet.book.sheet(f"Betas {sample}", f"Peers' betas: {sample}", _NOTE), stated, results)
            returns = sheet.book.sheet(f"Returns {sample}", f"Returns, in the index's currency: {sample}")
            self._samples[sample] = SampleBetas(own, returns, run, sample)

    def cells(self, peer: Peer, inputs: Mapping[str, Cell], capital: CapitalSheet | None) -> dict[str, Cell]:
        """Write a peer's weights and its row in each sample, and return its weighed betas and gearing."""
        if not peer.result:
            cells = {"equity_beta": Cell(None, "input")}
            return cells | ({"asset_beta": asset_beta(peer, inputs, self._run)} if inputs else {})
        has_sheets = bool(peer.stated["balance_sheets"])
        linked = ["in_group", *inputs, *(["gearing"] if inputs and not has_sheets else [])]
        for sample, betas in self._samples_of(peer).items():
            self._write_weight(peer, sample)
            own = betas.table.peers[peer.name]
            links = {column: self._link(peer, column) for column in linked}
            betas.table.write_row(own, links | betas.cells(own, inputs, capital))
        columns = ["ols", "dimson", "equity_beta", *(["asset_beta"] if inputs else [])]
        columns += ["gearing"] if has_sheets else []
        weighed = {column: self._weighed(peer, column) for column in columns}
        return weighed | {"robust": Cell(peer.result["robust"])}

    def as_run(self, peer: Peer) -> list[str]:
        """The conditions that a peer's weights, and its betas in each sample, are those of the run."""
        conditions = []
        for sample, betas in self._samples_of(peer).items():
            result = betas.table.peers[peer.name].result
            conditions.append(is_as_run(self.table.sheet.of(self._weight_at(peer, sample)), result["weight"]))
            conditions += [is_as_run(betas.table.of(peer.name, name), result[name]) for name in _UNDER_AN_INTERVAL]
        return conditions

    def _samples_of(self, peer: Peer) -> dict[str, SampleBetas]:
        return {sample: betas for sample, betas in self._samples.items() if peer.name in betas.table.peers}

    def _weight_at(self, peer: Peer, sample: str) -> str:
        return address(self._columns[sample], peer.number)

    def _write_weight(self, peer: Peer, sample: str) -> None:
        own = peer.stated["weights"]
        cell = Cell(own[sample], "input") if own else computed(self._weights[sample], self._shared[sample])
        self.table.sheet.put(FIRST_ROW + 1 + peer.number, self._columns[sample], cell, RATE)

    def _link(self, peer: Peer, column: str) -> Cell:
        """An input of the peers' sheet. A blank must not be read as zero."""
        source = self.table.of(peer.name, column)
        value = int(peer.result[column]) if column == "in_group" else peer.result.get(column, peer.stated.get(column))
        return computed(value, source if column == "in_group" else f'IF(ISNUMBER({source}),{source},"")')

    def _weighed(self, peer: Peer, column: str) -> Cell:
        """A column's weighed sum. It is #N/A for a member unless each sample has a value and the weights sum to one."""
        terms = {
            self._weight_at(peer, name): betas.table.of(peer.name, column)
            for name, betas in self._samples_of(peer).items()
        }
        is_whole = (
            f"AND(COUNT({','.join(terms.values())})={len(terms)},MIN({','.join(terms)})>=0,"
            f"ABS(SUM({','.join(terms)})-1)<{_ROUNDING:.0E})"
        )
        return peer.provided(is_whole, column, "+".join(f"{weight}*{value}" for weight, value in terms.items()))
