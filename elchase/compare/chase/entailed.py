"""The consequence-based chase: cr3 also fires on every entailed `A ⊑ ∃S.B` with a named role and a named class."""

from collections.abc import Collection

from elchase.compare.chase.graph import LITERAL, VALUE, Graph, reachable
from elchase.compare.chase.paths import Paths
from elchase.compare.chase.reading import Reader
from elchase.engine.datalog.program import Row
from elchase.grammar.syntax.errors import LimitError
from elchase.translator.symbols import Generator


def read_entailed(reader: Reader, classes: Collection[str], limit: int) -> Graph:
    """Adds the children to the model, where the rules label them. Being entailed, they change nothing else."""
    model = reader.model
    symbols, roles = model.symbols, model.translation.roles
    names = sorted(model.kb.signature.roles)
    fired: set[tuple[int, str, str]] = set()
    done: set[int] = set()
    while True:
        graph = reader.read(classes)
        paths, before = Paths(graph), len(fired)
        for element in reachable(graph.starts()):
            if element.node >= 0 and element.node not in done and element.sort not in (LITERAL, VALUE):
                done.add(element.node)
                for role in names:
                    fillers = set().union(*(target.labels for target in paths.targets(element, role)))
                    fired.update((element.node, role, filler) for filler in fillers if isinstance(filler, str))
                if len(fired) > limit:
                    raise LimitError(
                        f"the entailed variant has more than {limit:,} generated edges: "
                        "choose classes, use --variant asserted, or raise --limit"
                    )
        if len(fired) == before:
            return graph
        children: list[Row] = []
        for node, role, filler in sorted(fired):
            letter = roles.number(role)
            if letter not in roles.generating:
                model.translation.facts.add("object_role", letter)
            children.append((node, roles.generator(Generator(letter, symbols.concept(filler)))))
        model.datalog.add("child", children)
        if reader.rules:
            reader.rules.entailed.update(children)
