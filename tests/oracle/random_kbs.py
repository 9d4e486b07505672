"""Small, dense random knowledge bases and axioms, as lines of the DSL."""

from typing import NamedTuple

CONCEPTS = ("A", "B", "C", "D", "E")
ROLES = ("r", "s", "t", "u")  # a role is defined only from earlier ones and itself, which keeps the RBox regular
INDIVIDUALS = ("a", "b", "c")
DATA_ROLES = ("d", "e")
TOP = "owl:topObjectProperty"
BOTTOM = "owl:bottomObjectProperty"
DATATYPES = ("rdfs:Literal", "xsd:decimal", "xsd:integer", "xsd:integer", "xsd:nonNegativeInteger", "xsd:string")
LITERALS = ("1", "1", '"1.0"^^xsd:decimal', '"01"^^xsd:integer', "2", "-1", "1.5", '"1"', '"x"@en')


class Logic(NamedTuple):
    """`complete` says whether elchase promises complete results for it."""

    complete: bool
    lite: bool = False
    inverses: bool = False
    data: bool = False
    free_ranges: bool = False  # ranges on chains need not obey the restriction of OWL 2 EL
    horn: bool = False  # ∀, functional roles, ≤1 and ≥2
    limits: bool = False  # few roles, all simple, and existentials that their limits are likely to merge
    unions: bool = False


LOGICS = {
    "elro": Logic(complete=True),
    "ranges": Logic(complete=False, free_ranges=True),
    "lite": Logic(complete=True, lite=True, inverses=True),
    "mixed": Logic(complete=False, inverses=True),
    "data": Logic(complete=True, data=True),
}
# Only tests/engine/model/test_horn.py draws from these three, which cost more.
ALL_LOGICS = LOGICS | {
    "horn": Logic(complete=True, inverses=True, data=True, horn=True),
    "limits": Logic(complete=True, inverses=True, horn=True, limits=True),
    "unions": Logic(complete=False, inverses=True, horn=True, unions=True),
}


def choose(rng, *weighted):
    """Call one of the functions, given as pairs (weight, function)."""
    weights, functions = zip(*weighted, strict=True)
    return rng.choices(functions, weights)[0]()


class Generator:
    """One random RBox, and any number of concepts and axioms that fit it."""

    def __init__(self, rng, logic):
        self.rng = rng
        self.logic = ALL_LOGICS[logic]
        self.roles = ROLES[: rng.choice((2, 3, 4, 4))]
        self.concepts = CONCEPTS[: rng.choice((3, 4, 5, 5))]
        # Each knowledge base leans to some features, so that those meet often.
        self.nominals, self.selves, self.tops, self.keys, self.bottoms = (rng.choice((0, 0, 1, 2)) for _ in range(5))
        self.rbox = [self._role_inclusion() for _ in range(rng.randint(self.logic.free_ranges, 4))]
        if self.logic.limits:
            self.roles, self.concepts = ROLES[:3], CONCEPTS
            self.rbox = [((self.role([role]),), "t") for role in "rs" if rng.random() < 0.8]
        elif rng.random() < 0.08:
            self._add_equivalence()
        composite = {TOP, *(sup for chain, sup in self.rbox if len(chain) > 1)}
        self.simple = [role for role in self.roles if not self._below(role) & composite]

    def declarations(self):
        lines = ["concept " + ", ".join(self.concepts), "role " + ", ".join(self.roles)]
        return [*lines, "individual " + ", ".join(INDIVIDUALS), *["data d, e"] * self.logic.data]

    def knowledge_base(self):
        rng = self.rng
        lines = [f"{' ∘ '.join(chain) or 'ε'} ⊑ {sup}" for chain, sup in self.rbox]
        if self.logic.limits:
            return list(dict.fromkeys(lines + self._limited_axioms()))
        lines += [self._existential_axiom() for _ in range(rng.randint(2, 5))]
        lines += [self.concept_axiom() for _ in range(rng.randint(1, 6))]
        for _ in range(rng.choice((1, 2) if self.logic.free_ranges else (0, 0, 1, 2))):
            lines += self._range_axioms()
        lines += [f"{self.name()}({individual})" for individual in INDIVIDUALS if rng.random() < 0.8]
        lines += [self.assertion() for _ in range(rng.randint(0, 4))]
        if self.logic.data:
            lines += [self.data_axiom() for _ in range(rng.choice((0, 0, 5)) if self.logic.horn else rng.randint(3, 7))]
        if self.logic.horn:
            lines += [self.horn_axiom() for _ in range(rng.randint(2, 5))]
        if self.logic.unions:
            lines += [self._union_axiom() for _ in range(rng.randint(1, 3))]
        return list(dict.fromkeys(lines))

    def name(self):
        return self.rng.choice(self.concepts)

    def individual(self):
        return self.rng.choice(INDIVIDUALS)

    def role(self, among=None):
        inverted = self.rng.random() < (0.4 if self.logic.lite or self.logic.horn else 0.15 * self.logic.inverses)
        return self.rng.choice(among or self.roles) + "⁻" * inverted

    def concept(self, depth=2):
        if self.logic.lite:
            return self.name() if self.rng.random() < 0.55 else f"∃{self.role()}.⊤"
        return choose(
            self.rng,
            (12, self.name),
            (0.7, lambda: "⊤"),
            (self.nominals, lambda: f"{{{self.individual()}}}"),
            (self.selves * bool(self.simple), lambda: f"∃{self.rng.choice(self.simple)}.Self"),
            (2.5 * depth, lambda: f"∃{self.role()}.({self.concept(depth - 1)})"),
            (1.2 * depth, lambda: f"({self.concept(depth - 1)} ⊓ {self.concept(depth - 1)})"),
            (0.25 * self.tops * depth, lambda: f"∃{TOP}.({self.concept(depth - 1)})"),
        )

    def concept_axiom(self):
        rng, el, concept = self.rng, not self.logic.lite, self.concept
        return choose(
            rng,
            (8, lambda: f"{concept()} ⊑ {concept()}"),
            (4 * el, lambda: f"∃{self.role()}.({concept(1)}) ⊑ {concept(0)}"),
            (1.5, lambda: f"{self.name()} ≡ {concept()}"),
            (1.5, lambda: f"domain({self.role()}, {concept(1)})"),
            (self.nominals * el, lambda: f"{self.name()} ⊑ {{{self.individual()}}}"),
            (self.nominals * el, lambda: f"{self.name()} ⊑ ∃{self.role()}.{{{self.individual()}}}"),
            (self.selves * bool(self.simple) * el, self._self_axiom),
            (self.keys * el, self._key),
            (0.6 * self.bottoms, lambda: f"disjoint({self.name()}, {concept(1)})"),
            (0.2 * self.bottoms, lambda: f"{concept()} ⊑ ⊥"),
            (0.2 * self.bottoms, lambda: f"{self.name()} ⊑ ¬{self.name()}"),
            (0.1 * self.bottoms, lambda: f"{rng.choice(self.roles)} ⊑ {BOTTOM}"),
            (0.5 * self.bottoms * (self.logic.inverses and len(self.simple) > 1), self._disjoint_roles),
        )

    def horn_axiom(self):
        rng, name, role, simple = self.rng, self.name, self.role, bool(self.simple)
        return choose(
            rng,
            (4, lambda: f"{self.concept(1)} ⊑ {self._horn_concept()}"),
            (1, lambda: f"({self._horn_concept()})({self.individual()})"),
            (2 * simple, lambda: f"functional({rng.choice(self.simple)})"),
            (1.5 * simple, lambda: f"inverse_functional({rng.choice(self.simple)})"),
            (2 * simple, lambda: f"{name()} ⊑ ∃{role(self.simple)}.({self.concept(1)})"),
            (0.4, lambda: f"{self.concept(1)} ⊓ ¬{name()} ⊑ ⊥"),
            (0.4, lambda: f"∃{role()}.(¬{name()}) ⊑ ¬{name()}"),
        )

    def _limited_axioms(self):
        rng, name, role, one = self.rng, self.name, self.role, self.individual
        limits = (
            (1, lambda: f"{rng.choice(('', 'inverse_'))}functional({rng.choice(self.roles)})"),
            (2, lambda: f"{name()} ⊑ {self._cardinality('Max', 1, 'ttttrs')}"),
        )
        others = (
            (8, lambda: f"{name()} ⊑ ∃{role()}.{name()}"),
            (1.5 * self.nominals, lambda: f"{name()} ⊑ ∃{role()}.{{{one()}}}"),
            (0.7 * self.selves, lambda: f"{name()} ⊑ ∃{rng.choice(self.roles)}.Self"),
            (0.3 * self.bottoms, lambda: f"{name()} ⊑ {self._cardinality('Min', 2)}"),
            (1.5, lambda: f"{name()} ⊓ {name()} ⊑ {name()}"),
            (1.5, lambda: f"∃{role()}.({name()} ⊓ {name()}) ⊑ {name()}"),
            (1, lambda: f"{name()} ⊑ ∀{role()}.{name()}"),
            (1.5, lambda: f"{rng.choice(self.roles)}({one()}, {one()})"),
        )
        lines = [choose(rng, *limits) for _ in range(rng.randint(1, 3))]
        lines += [choose(rng, *others) for _ in range(rng.randint(5, 10))]
        return lines + [f"{name()}({individual})" for individual in INDIVIDUALS if rng.random() < 0.7]

    def _horn_concept(self, depth=2):
        if not depth:
            return self.concept(0)
        simple, inner = bool(self.simple), lambda: self._horn_concept(depth - 1)
        return choose(
            self.rng,
            (4 * (depth < 2), self.name),
            (4, lambda: f"∀{self.role()}.({inner()})"),
            (1, lambda: f"∃{self.role()}.({self.name()} ⊓ {inner()})"),
            (1, lambda: f"(¬{self.name()} ⊔ {inner()})"),
            (0.2, lambda: f"∀{self.role()}.(¬{self.name()})"),
            (3 * simple, lambda: self._cardinality("Max", 1)),
            (1 * simple, lambda: self._cardinality("Exact", 1)),
            (0.6 * simple, lambda: self._cardinality("Min", 2)),
        )

    def _cardinality(self, bound, number, among=None):
        role = self.role(among or self.simple)
        role = f"ObjectInverseOf(<{role[:-1]}>)" if role.endswith("⁻") else f"<{role}>"
        filler = f" <{self.name()}>" * (self.rng.random() < 0.6)
        return f'owl "Object{bound}Cardinality({number} {role}{filler})"'

    def _union_axiom(self):
        rng, name, role = self.rng, self.name, self.role
        union = " ⊔ ".join(f"({self.concept(1)})" for _ in range(rng.choice((2, 2, 3))))
        return choose(
            rng,
            (3, lambda: f"{name()} {rng.choice('⊑≡')} {union}"),
            (2, lambda: f"{name()} {rng.choice('⊑≡')} ∃{role()}.({union})"),
            (1, lambda: f"{rng.choice(('domain', 'range'))}({role()}, {union})"),
        )

    def assertion(self):
        rng, one, el = self.rng, self.individual, not self.logic.lite
        return choose(
            rng,
            (10, lambda: f"{rng.choice(self.roles)}({one()}, {one()})"),
            (3, lambda: f"({self.concept()})({one()})"),
            (0.4 * self.nominals * el, lambda: "{} = {}".format(*rng.sample(INDIVIDUALS, 2))),
            (0.6 * self.bottoms, lambda: "{} ≠ {}".format(*rng.sample(INDIVIDUALS, 2))),
            (1.2 * self.bottoms, lambda: f"¬{self.name()}({one()})"),
            (0.6 * self.bottoms * el, lambda: f"¬{rng.choice(self.roles)}({one()}, {one()})"),
        )

    def data_axiom(self):
        rng, role = self.rng, self.rng.choice(DATA_ROLES)
        filler = rng.choice(("", " xsd:integer")) if self.logic.horn else ""
        return choose(
            rng,
            (6, lambda: f"{role}({self.individual()}, {rng.choice(LITERALS)})"),
            (0.7, lambda: f"¬{role}({self.individual()}, {rng.choice(LITERALS)})"),
            (4, lambda: f"{self.name()} ⊑ {self.data_concept()}"),
            (4, lambda: f"{self.data_concept()} ⊑ {self.concept(1)}"),
            (1.5, lambda: "{} ⊑ {}".format(*rng.sample(DATA_ROLES, 2))),
            (1.5, lambda: f"functional({role})"),
            (1.2, lambda: f"range({role}, {self._data_range()})"),
            (2 * self.logic.horn, lambda: f"{self.name()} ⊑ ∀{role}.{self._data_range()}"),
            (3 * self.logic.horn, lambda: f'{self.name()} ⊑ owl "DataMaxCardinality(1 <{role}>{filler})"'),
            (0.8, lambda: f"domain({role}, {self.name()})"),
            (2, lambda: f"key({self.concept(0)}, {role}{rng.choice(('', '', ', r', ', e'))})"),
        )

    def data_concept(self):
        return f"∃{self.rng.choice(DATA_ROLES)}.{self._data_range()}"

    def question(self):
        """An axiom to ask about."""
        rng, el, role = self.rng, not self.logic.lite, self.role
        return choose(
            rng,
            (5, lambda: f"{self.name()} ⊑ {self.concept()}"),
            (4, self.concept_axiom),
            (4, self.assertion),
            (2, lambda: f"({self.concept()})({self.individual()})"),
            (1, lambda: f"range({role()}, {self.concept(1)})"),
            (1, lambda: f"{role()} ⊑ {role()}"),
            (1.5 * el, lambda: f"{role()} ∘ {role()} ⊑ {role()}"),
            (0.3 * el, lambda: f"ε ⊑ {rng.choice(self.roles)}"),
            ((3 if self.logic.horn else 12) * self.logic.data, self._data_question),
            (6 * self.logic.horn, self._horn_question),
        )

    def _horn_question(self):
        line = self.horn_axiom()
        return self._horn_question() if "Exact" in line or ("∃" in line and " ⊓ " in line) else line

    def _data_question(self):
        line = self.data_axiom()
        return self._data_question() if line.startswith("key") else line

    def _data_range(self):
        rng = self.rng
        return choose(
            rng,
            (6, lambda: rng.choice(DATATYPES)),
            (3, lambda: f"{{{rng.choice(LITERALS)}}}"),
            (1, lambda: f"({rng.choice(DATATYPES)} ⊓ {rng.choice(DATATYPES)})"),
        )

    def _existential_axiom(self):
        filler = "⊤" if self.logic.lite and self.rng.random() < 0.6 else self.concept(0 if self.logic.lite else 1)
        if self.logic.lite and filler.startswith("∃"):
            filler = self.name()
        return f"{self.name()} ⊑ ∃{self.role()}.({filler})"

    def _self_axiom(self):
        sides = [self.name(), f"∃{self.rng.choice(self.simple)}.Self"]
        return "{} ⊑ {}".format(*self.rng.sample(sides, 2))

    def _key(self):
        concept, roles = self.concept(0), self.rng.sample(self.roles, self.rng.choice((1, 1, 2)))
        if self.logic.horn and not set(roles) <= set(self.simple):  # that may be incomplete
            return f"{concept} ⊑ {self.name()}"
        return f"key({concept}, {', '.join(roles)})"

    def _disjoint_roles(self):
        first, second = self.rng.sample(self.simple, 2)
        return f"disjoint({first}, {self.role([second])})"

    def _role_inclusion(self):
        rng = self.rng
        if self.logic.lite:
            return (self.role(),), self.role()
        level = rng.randrange(len(self.roles))
        sup, lower = self.roles[level], bool(level)

        def earlier(least, most):
            count = rng.randint(least, most)
            return [TOP if rng.random() < 0.05 * self.tops else self.role(self.roles[:level]) for _ in range(count)]

        chain = choose(
            rng,
            (2, lambda: [sup, sup]),
            (0.6, list),
            (4 * lower, lambda: earlier(1, 1)),
            (2.5 * lower, lambda: earlier(2, rng.choice((2, 2, 3, 4)))),
            (2 * lower, lambda: [sup, *earlier(1, 2)]),
            (2 * lower, lambda: [*earlier(1, 2), sup]),
            (1.5 * self.logic.inverses, lambda: [sup + "⁻"]),
        )
        return tuple(chain), sup

    def _add_equivalence(self):
        """Make the first two roles equivalent, where that leaves the RBox regular."""
        first, second = self.roles[:2]
        if all(len(chain) < 2 or chain == (sup, sup) for chain, sup in self.rbox if sup == second):
            self.rbox += [((first,), second), ((second,), first)]

    def _below(self, role, through_chains=False):
        """The role and its sub-roles, whatever their direction; through chains, those that may end it."""
        found = {role}
        for _ in self.rbox:
            ends = [chain for chain, sup in self.rbox if sup.rstrip("⁻") in found and chain]
            found |= {chain[-1].rstrip("⁻") for chain in ends if through_chains or len(chain) == 1}
        return found

    def _range_axioms(self):
        """A range, repeated on the last role of every chain that implies the role, as OWL 2 EL demands."""
        heads = [sup for chain, sup in self.rbox if len(chain) > 1]
        role, concept = self.rng.choice([*self.roles, *heads * 3 * self.logic.free_ranges]), self.concept(1)
        if self.logic.free_ranges or self.logic.inverses:
            return [f"range({role}, {concept})"]
        ending = self._below(role, through_chains=True)
        last = {chain[-1] for chain, sup in self.rbox if len(chain) > 1 and sup in ending}
        return [] if TOP in last else [f"range({each}, {concept})" for each in sorted({role, *last})]
