"""Random queries, read off walks in the compact model.

A query made this way has a match there, so it tends either to have answers or to be a trap for a reasoner that
trusts the compact model. A little noise adds near misses.
"""

from oracle.random_kbs import DATA_ROLES, INDIVIDUALS, LITERALS, TOP, choose

LANGUAGES = ("cq", "paths", "nested", "negation")
NOISE = 0.04


class Walker:
    def __init__(self, generator, model, language):
        self.generator = generator
        self.rng = generator.rng
        self.model = model
        self.language = language
        self.names = {model.constants[name]: name for name in INDIVIDUALS}

    def query(self):
        """Rules, each a head and a list of atoms."""
        width = self.rng.choice((0, 1, 1, 1, 2))
        return [self._rule(width) for _ in range(self.rng.choice((1, 1, 1, 1, 2)))]

    def _rule(self, width):
        rng = self.rng
        busy = [x for x in self.names if self._edges(x, False)]
        start = self._pick((busy or self.names) if width or rng.random() < 0.5 else self.model.objects)
        elements, links = [start], []  # variable i stands for elements[i]
        for _ in range(rng.choice((1, 2, 2, 3, 3, 4, 5) if self.language == "cq" else (1, 2, 2, 3, 3))):
            links.append(self._link(elements))
        named = [i for i, x in enumerate(elements) if x in self.names]
        head = rng.sample(named, width) if len(named) >= width else [0, rng.choice((0, len(elements) - 1))]
        terms = [f"?{'xyzvwp'[i]}" for i in range(len(elements))]
        for i in named:
            if i not in head and rng.random() < 0.4:
                terms[i] = self.names[elements[i]]
        atoms = [f"({path})({terms[i]}, {terms[j]})" for path, i, j in links]
        for term, x in zip(terms, elements, strict=True):
            if rng.random() < 0.35:
                atoms.append(f"({self._test(x, 2)})({term})")
        if self.language == "negation":
            atoms.append(f"not {self.generator.name()}({rng.choice(terms)})")
        shown = [terms[i] for i in head]
        if self.generator.logic.data and (not self.generator.logic.horn or (self.model.data and rng.random() < 0.3)):
            atoms += self._data_atoms(terms, elements)
            if shown and "?n" in atoms[-1] and rng.random() < 0.5:
                shown[-1] = "?n"
        return ", ".join(shown), list(dict.fromkeys(atoms))

    def _data_atoms(self, terms, elements):
        rng = self.rng
        pairs = [(role, i) for role in DATA_ROLES for i in range(len(terms))]
        with_values = [(role, i) for role, i in pairs if self.model.image(role, {elements[i]})]

        def link(target):
            role, i = rng.choice(with_values or pairs)
            return f"{role}({terms[i]}, {target})"

        return choose(
            rng,
            (3, lambda: [link("?n")]),
            (3, lambda: [link("?n"), link("?n")]),
            (1, lambda: [link(rng.choice(LITERALS))]),
            (1, lambda: [f"({self.generator.data_concept()})({rng.choice(terms)})"]),
        )

    def _link(self, elements):
        """An atom that starts or ends at a known variable. Its other end is known too, where that fits."""
        rng, close = self.rng, self.rng.random() < 0.4
        for _ in range(6):
            i, backwards = rng.choice((len(elements) - 1, rng.randrange(len(elements)))), rng.random() < 0.35
            if not self._edges(elements[i], backwards):
                backwards = not backwards
            if self.language == "cq" or (self.language == "negation" and rng.random() < 0.6):
                path, y = self._step(elements[i], backwards)
            else:
                path, y = self._path(elements[i], backwards, rng.choice((1, 2, 2)), two_way=True)
            if not close or y in elements:
                break
        same = [j for j, x in enumerate(elements) if x == y]
        if rng.random() < NOISE:
            j = rng.randrange(len(elements))
        elif same and close:
            j = rng.choice(same)
        else:
            j = len(elements)
            elements.append(y)
        return (path, j, i) if backwards else (path, i, j)

    def _edges(self, x, backwards):
        return [(role, y) for role in self.generator.roles for y in sorted(self.model.image(role, {x}, backwards))]

    def _step(self, x, backwards):
        rng, roles = self.rng, self.generator.roles
        if self.generator.tops and not self.generator.logic.lite and rng.random() < 0.03:
            return TOP, self._pick(self.model.objects)
        edges = self._edges(x, backwards)
        if not edges:
            return rng.choice(roles), x
        role, y = rng.choices(edges, [1 if y in self.names else 3 for _, y in edges])[0]
        return rng.choice(roles) if rng.random() < NOISE else role, y

    def _path(self, x, backwards, depth, two_way):
        """A path and the element at its other end."""

        def part(start, direction=backwards):
            return self._path(start, direction, depth - 1, two_way)

        def sequence():
            first, y = part(x)
            second, z = part(y)
            return f"({second}/{first})" if backwards else f"({first}/{second})", z

        def alternative():
            (first, y), (second, _) = part(x), part(self._pick(self.model.objects))
            return f"({first}|{second})", y

        def repeat():
            path, y = part(x)
            return f"({path}{self.rng.choice('**+?')})", y

        def converse():
            path, y = part(x, not backwards)
            return f"(^{path})", y

        return choose(
            self.rng,
            (3, lambda: self._step(x, backwards)),
            (1 * two_way, lambda: (lambda role, y: (f"(^{role})", y))(*self._step(x, not backwards))),
            (0.7 if depth >= 0 else 0, lambda: (f"[{self._test(x, depth)}]", x)),
            *((weight * (depth > 0), f) for weight, f in ((5, sequence), (2, alternative), (4, repeat))),
            (1 * (two_way and depth > 0), converse),
        )

    def _test(self, x, depth):
        """A test that x probably passes."""
        rng, generator = self.rng, self.generator
        nested, deeper = self.language == "nested", depth > 0

        def name():
            held = [name for name in generator.concepts if x in self.model.members[name]]
            return generator.name() if rng.random() < NOISE else rng.choice(held or ["⊤"])

        def some():
            role, y = self._step(x, False)
            return f"∃{role}.({self._test(y, depth - 1)})"

        def reaches():
            path, y = self._path(x, False, depth - 1, two_way=False)
            return f"({path} some ({self._test(y, depth - 1)}))"

        loops = [role for role in generator.simple if x in self.model.image(role, {x})]
        return choose(
            rng,
            (6, name),
            (0.5 * (x in self.names), lambda: f"{{{self.names[x]}}}"),
            (1 * bool(loops), lambda: f"∃{rng.choice(loops)}.Self"),
            (2 * deeper, some),
            (1 * deeper, lambda: f"({self._test(x, depth - 1)} and {self._test(x, depth - 1)})"),
            (3 * deeper * nested, lambda: f"({generator.name()} or {self._test(x, depth - 1)})"),
            (12 * deeper * nested, reaches),
        )

    def _pick(self, elements):
        return self.rng.choice(sorted(elements))
