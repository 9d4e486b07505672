"""Where names stand in parse trees."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from elchase.grammar.dsl.lexer import Node

CHARACTERISTICS = {
    "irreflexive": "IrreflexiveObjectProperty",
    "asymmetric": "AsymmetricObjectProperty",
    "inverse_functional": "InverseFunctionalObjectProperty",
}
# The word of each axiom that is written like an assertion: its fewest and most arguments, and its form.
CALLS = {
    **dict.fromkeys(("transitive", "reflexive", "symmetric", "functional", *CHARACTERISTICS), (1, 1, "r")),
    "domain": (2, 2, "r, C"),
    "range": (2, 2, "r, C"),
    "inverse": (2, 2, "r, s"),
    "key": (2, None, "C, r, ..."),
    "disjoint": (2, None, "A, B, ..."),
    "annotation": (3, 3, "subject, property, value"),
}
BOOLEANS = ("true", "false")


def is_literal(node: Node) -> bool:
    return node.type in ("STRING", "NUMBER", "typed") or node.text in BOOLEANS


def is_like_variable(word: str) -> bool:
    """As x and y1 are."""
    return word[0].isalpha() and (len(word) == 1 or (len(word) == 2 and word[1].isdigit()))


def is_call(atom: Node) -> bool:
    """Whether a statement that is written like an assertion is an axiom, such as domain(r, C)."""
    word = atom.parts[0].text
    return word in CALLS and not (len(atom.parts) == 3 and is_literal(atom.parts[2]) and word != "annotation")


class Use(NamedTuple):
    token: Node
    parent: Node
    statement: Node

    @property
    def is_individual(self) -> bool:
        """Whether it stands where an individual does. So do the subject and the value of an annotation p(a, b)."""
        token, parent = self.token, self.parent
        match parent.type:
            case "atom":
                return token is not parent.parts[0] and not (parent is self.statement and is_call(parent))
            case "head":
                return True
            case "member":
                return token is not parent.parts[-1]
            case "value":
                return token is parent.parts[-1]
        return parent.type in ("same", "different", "one_of", "comparison")


def name_uses(statements: Iterable[Node]) -> Iterator[Use]:
    """In the order of the text, without words that only look like names. Each @note counts as a statement."""
    for statement in (each for tree in statements for each in (tree, *tree.notes)):
        if statement.type in ("prefix", "include", "ontology"):
            continue
        parts = statement.parts[statement.type == "atom" and is_call(statement) :]
        todo = [(part, statement) for part in reversed(parts)]
        while todo:
            node, parent = todo.pop()
            if node.parts:
                todo += [(part, node) for part in reversed(node.parts[node.type in ("head", "facet") :])]
            elif node.type == "NAME" and node.text != "ε" and node.text not in BOOLEANS:
                yield Use(node, parent, statement)
