"""Whether a key may lack a value. Keys read shortcuts, which never go from an anonymous element up to its parent."""

from itertools import islice
from typing import TYPE_CHECKING

from elchase.translator.automata import bits

if TYPE_CHECKING:
    from elchase.engine.model import Model


def may_lack_values(model: "Model", role: int, concept: int) -> bool:
    """It takes two named instances, and a path that climbs."""
    if not may_climb(model, role):
        return False
    named = model.store.index("named") - model.equality.parent.keys()
    return len(list(islice((node for node in named if concept in model.label(node)), 2))) == 2


def may_climb(model: "Model", role: int) -> bool:
    """Whether a path of the role may get from a root to an anonymous element, and go up from there."""
    store, letters = model.store, set(bits(model.translation.roles.rbox.alphabet(role)))
    anonymous = model.real - model.roots - model.equality.parent.keys()
    generators = store.index("generator", "generator")
    made = (generators[symbol].items() for symbol in store.index("real_child"))
    climbed = {each for targets in made for node, roles in targets if node in anonymous for each in roles}
    climbed = {each for each in climbed if each ^ 1 in letters}
    if not climbed:
        return False
    edges = store.index("edge", "role", "target")
    entries = (edges[letter][node] for letter in letters & edges.keys() for node in anonymous & edges[letter].keys())
    return not (climbed.isdisjoint(letters) and all(sources.isdisjoint(model.roots) for sources in entries))
