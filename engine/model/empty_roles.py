"""The properties that relate nothing in any model."""

from elchase.engine.model.entailment import Entailment, Facts
from elchase.engine.model.model import Model


def empty_roles(model: Model) -> set[str]:
    """Mostly there is none, which one run shows that supposes an edge of each. Otherwise the search halves the list."""
    concepts, signature, entailment = model.translation.concepts, model.kb.signature, Entailment(model, [])
    edges: dict[str, Facts] = {}
    for role in sorted(signature.roles | signature.data_roles):
        facts = edges[role] = []
        source, target = entailment.fresh(facts), entailment.fresh(facts, value=concepts.is_data(role))
        facts.append(("edge", (source, concepts.edge_role(role), target)))

    def among(roles: list[str]) -> list[str]:
        if not entailment.follows([fact for role in roles for fact in edges[role]]):
            return []
        half = len(roles) // 2
        return among(roles[:half]) + among(roles[half:]) if half else roles

    return set(among(list(edges)))
