"""Whether a key may lack a value. Keys read shortcuts, which never go from an anonymous element up to its parent."""

from elchase.engine.datalog.engine import Engine
from elchase.translator.automata import bits


def may_climb(datalog: Engine, alphabet: int, anonymous: set[int]) -> bool:
    """Whether a path over these letters may get from a root to an anonymous element, and go up from there."""
    letters, roots = set(bits(alphabet)), datalog.index("root")
    generators = datalog.index("generator", "generator")
    made = (generators[symbol].items() for symbol in datalog.index("real_child"))
    climbed = {each for targets in made for node, roles in targets if node in anonymous for each in roles}
    climbed = {each for each in climbed if each ^ 1 in letters}
    if not climbed:
        return False
    edges = datalog.index("edge", "role", "target")
    entries = (edges[letter][node] for letter in letters & edges.keys() for node in anonymous & edges[letter].keys())
    return not (climbed.isdisjoint(letters) and all(sources.isdisjoint(roots) for sources in entries))
