"""Checks the witness in the JSON of `why`: it lies in the brute-force chase, meets the query, and has legal runs."""

import re
from itertools import pairwise

from oracle.axioms import basic
from oracle.reasoner import EFFORTS, Oracle
from oracle.structure import Structure
from oracle.values import denotation

from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import LITERAL, TOP_ROLE


def check_witness(checker, witness, named_only=False):
    kb = checker.kb
    inclusions = [part for axiom in kb.axioms for part in basic(axiom) if isinstance(part, s.SubRoleOf)]

    def atom(text):
        [read] = checker.read("q() :- " + re.sub(r"#(\d+)", r"?e\1", text)).rules[0].body
        return read

    terms = {element["id"]: atom(f"⊤({element['id']})").term for element in witness["elements"]}
    facts = []
    for element in witness["elements"]:
        if element["parent"] is not None:
            role, filler, parent = re.fullmatch(r"f\[(.*?),(.*)\]\((.*)\)", element["term"]).groups()
            assert (role, parent) == (element["role"], element["parent"])
            facts += atom(f"{role}({parent}, {element['id']})"), atom(f"({filler})({element['id']})")
    for match in witness["atoms"]:
        for member in match["members"]:
            concept = member["concept"] if member["concept"].startswith("¬") else f"({member['concept']})"
            facts.append(atom(f"{concept}({member['element']})"))
        for walk in match["walks"]:
            edges = walk["edges"]
            assert [edge["source"] for edge in edges] == [walk["start"], *(edge["target"] for edge in edges)][:-1]
            facts += (atom(f"{edge['role']}({edge['source']}, {edge['target']})") for edge in edges)
            read = [move["reads"] for run in walk["runs"] for move in run["moves"] if move["reads"]]
            assert read == [edge["role"] for edge in edges]
            for run in walk["runs"]:
                _check_run(checker, inclusions, run, lambda text: atom(f"{text}(?x, ?y)").path)
    if facts:
        in_chase = checker.follows(kb.axioms, q.Query((), (q.Rule((), tuple(dict.fromkeys(facts))),)))
        checker.require(in_chase, True, witness)

    # The witness alone, with the role inclusions and the equalities of the knowledge base, must satisfy the query.
    equal = Oracle(kb.axioms, kb.signature).chase(EFFORTS[1][0])
    world = Structure()
    world.constants = dict(equal.constants)
    anonymous = {term: -1 - i for i, term in enumerate(terms.values()) if isinstance(term, q.Variable)}

    def element(term):
        return anonymous[term] if term in anonymous else world.constants[denotation(term)]

    values = {element(f.target) for f in facts if isinstance(f, q.PathAtom) and f.path in kb.signature.data_roles}
    everything = set(map(element, terms.values()))
    world.data = values | (everything & equal.data)
    world.objects, world.members[s.Datatype(LITERAL)] = everything - world.data, set(world.data)
    for fact in facts:
        if isinstance(fact, q.PathAtom):
            world.link(fact.path, element(fact.source), element(fact.target))
        else:
            world.members[fact.test].add(element(fact.term))
    size = -1
    while size != (size := world.size()):
        for inclusion in inclusions:
            for x in world.objects:
                for y in set(world.image(q.Sequence(inclusion.chain), {x})):
                    world.link(inclusion.sup, x, y)
    binding = {q.Variable(name.lstrip("?")): element(terms[at]) for name, at in witness["variables"].items()}
    assert not named_only or all(x >= 0 for x in binding.values())

    def value(term):
        return binding[term] if term in binding else element(term)

    for match in witness["atoms"]:
        asked = atom(match["atom"])
        if isinstance(asked, q.TestAtom):
            assert value(asked.term) in world.extension(asked.test, lambda c: world.members[s.Not(c)]), match
        else:
            walk = match["walks"][0]
            ends = walk["start"], walk["edges"][-1]["target"] if walk["edges"] else walk["start"]
            assert [element(terms[end]) for end in ends] == [value(asked.source), value(asked.target)], match
            assert value(asked.target) in world.image(asked.path, {value(asked.source)}), match


def _check_run(checker, inclusions, run, role_of):
    """Each transition is one of JAIR 2014, definition 4, for an inclusion that the knowledge base entails."""

    def state(text):
        return text[0], tuple(map(role_of, text[2:-1].split(" ∘ ")))

    def implies(word, chain):
        if word != chain and s.role_name(chain[0]) != TOP_ROLE:
            [sup] = chain
            checker.require(checker.follows(inclusions, s.SubRoleOf(word, sup)), True, run)

    points = [(state(move["state"]), list(map(state, move["stack"]))) for move in run["moves"]]
    role = points[0][0][1]
    assert points[0] == (("i", role), []) and points[-1] == (("f", role), [])
    implies(role, (role_of(run["role"]),))
    for move, (((side, here), stack), ((next_side, there), after)) in zip(
        run["moves"][1:], pairwise(points), strict=True
    ):
        kind, pushed = move["transition"], after[: max(0, len(after) - len(stack))]
        if kind == "p":
            assert side == "f" and [(next_side, there), *after] == stack
            continue
        sides = {"r": "if", "ur": "if", "t2": "fi", "t5": "fi"}.get(kind, "ii")
        assert after == pushed + stack and side + next_side == sides
        if kind == "ur":
            assert here == there and not pushed
            implies((TOP_ROLE,), here)
        elif kind in ("r", "t2"):
            assert here == there and not pushed
            implies((role_of(move["reads"]),) if kind == "r" else here + here, here)
        elif kind in ("t3", "t5"):
            assert pushed == [(side, here)]
            implies(there + here if kind == "t3" else here + there, here)
        else:
            assert kind == "t4" and pushed[-1] == ("f", here) and all(each[0] == "i" for each in pushed[:-1])
            implies(there + tuple(role for each in pushed[:-1] for role in each[1]), here)
        assert move["axiom"] is None or isinstance(checker.cited(move["axiom"]), s.SubRoleOf | s.EquivalentRoles)
