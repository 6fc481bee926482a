"""The beta of one line of business, backed out of a whole company's."""

from ....data.errors import concerning, listing
from ..topic import Context
from .settings import BetaSettings
from .tables import DECOMPOSITION


@concerning("[decomposition]")
def decomposition_step(settings: BetaSettings, context: Context) -> None:
    method, record = settings.decomposition, context.record
    assert method
    source = {"incumbent": "incumbent_asset_beta", "peers": "peer_asset_beta"}.get(method.group)
    if source:
        record.alias("group_asset_beta", source, f"The {method.group}")
    else:
        record.given("group_asset_beta", method.group, "decomposition.group")
    name, weight = next((segment.name, segment.weight) for segment in method.segments if segment.asset_beta is None)
    others = [segment for segment in method.segments if segment.name != name]
    known = listing(f"{segment.name} ({segment.asset_beta:g} at {segment.weight:.1%})" for segment in others)
    text = f"What is left for {name} at a weight of {weight:.1%}, after {known}"
    record.derive("residual_asset_beta", method, text)
    residual = record.figures["residual_asset_beta"]
    for segment in method.segments:
        beta = residual if segment.name == name else segment.asset_beta
        row = {"segment": segment.name, "weight": segment.weight, "asset_beta": beta}
        record.add(DECOMPOSITION, [row | {"is_backed_out": segment.name == name}])
    if residual <= 0:
        message = f"The beta left for {name} is {residual:.3f}. Check the weights and the other segments' betas."
        record.warn("negative-beta", "decomposition", message)
