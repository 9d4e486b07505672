"""Random knowledge bases with rules and facets, among inverses, nominals, chains and functional data properties."""

from oracle.choices import BOUNDS
from oracle.random_kbs import DATA_ROLES, LITERALS, Generator, choose

RULE_LOGICS = ("rules", "facets")


class RuleGenerator(Generator):
    """Each logic leans to its own construct, and mostly has some of the other."""

    def __init__(self, rng, logic):
        super().__init__(rng, "mixed")
        self.leans_to_rules = logic == "rules"
        self.logic = self.logic._replace(data=not self.leans_to_rules or rng.random() < 0.5)
        self.counts = rng.random() < 0.3

    def knowledge_base(self):
        rng, lines = self.rng, super().knowledge_base()
        lines += [self.rule() for _ in range(rng.randint(2, 4) if self.leans_to_rules else rng.randint(0, 1))]
        lines += [self.horn_axiom() for _ in range(3 * self.counts)]
        if not self.leans_to_rules:
            lines += [f"{self.name()} {rng.choice('⊑⊑≡')} ∃{rng.choice(DATA_ROLES)}.{self._interval()}" for _ in "123"]
            lines += [f"functional({role})" for role in DATA_ROLES if rng.random() < 0.3]
        return list(dict.fromkeys(lines))

    def _data_range(self):
        return self._interval() if self.rng.random() < 0.7 else super()._data_range()

    def _interval(self):
        rng = self.rng
        low, high = sorted(rng.choices(BOUNDS, k=2))
        lower, upper = f"{rng.choice(('>', '>=', '>='))} {low}", f"{rng.choice(('<', '<=', '<='))} {high}"
        base = rng.choice(("integer", "integer", "integer", "decimal", "decimal", "nonNegativeInteger"))
        return f"xsd:{base}[{rng.choice((lower, lower, upper, f'{lower}, {upper}'))}]"

    def rule(self):
        rng, objects, values, body = self.rng, ["?x"], [], []
        for variable in ("?y", "?z")[: rng.choice((0, 1, 1, 1, 2))]:
            ends = rng.sample([rng.choice(objects), variable], 2)
            body.append(f"{self.role()}({ends[0]}, {ends[1]})" if rng.random() < 0.9 else f"{self.name()}({variable})")
            objects.append(variable)
        for variable in ("?u", "?v")[: rng.choice((0, 1, 1, 2)) * self.logic.data]:
            body.append(f"{rng.choice(DATA_ROLES)}({rng.choice(objects)}, {variable})")
            values.append(variable)
        if not any("?x" in atom for atom in body):
            body.append(rng.choice((f"{self.name()}(?x)", f"{self.role()}(?x, ?x)")))
        body += [self._atom(objects, values, True) for _ in range(rng.choice((0, 0, 1, 1, 2)))]
        head = [self._atom(objects, values, False) for _ in range(rng.choice((1, 1, 2)))]
        return f"{', '.join(head)} :- {', '.join(body)}"

    def _atom(self, objects, values, in_body):
        rng, data = self.rng, bool(values)

        def term():
            return rng.choice(objects) if rng.random() < 0.85 else self.individual()

        def value():
            return rng.choice(values) if values and rng.random() < 0.6 else rng.choice(LITERALS)

        return choose(
            rng,
            (5, lambda: f"{self.name()}({term()})"),
            (1.5, lambda: f"({self.concept(1)})({term()})"),
            (2 if in_body else 5, lambda: f"{self.role()}({term()}, {term()})"),
            (0.7, lambda: f"{rng.choice(objects)} = {term()}"),
            (1.5 if in_body else 0.5, lambda: f"{objects[-1]} ≠ {rng.choice([*objects[:-1], self.individual()])}"),
            (self.logic.data, lambda: f"{rng.choice(DATA_ROLES)}({term()}, {value()})"),
            (2 * data, lambda: f"{self._interval()}({rng.choice(values)})"),
            (8 * data * in_body, lambda: f"{values[0]} {rng.choice(('<', '<=', '>', '>=', '=', '!='))} {value()}"),
        )
