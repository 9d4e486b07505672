"""All superclasses of all classes. A first example bounds them from above, and the learned clauses from below."""

from collections.abc import Iterable, Sequence

from elchase.engine.knots.clauses import BOTTOM, NONE, THING, Atoms
from elchase.engine.knots.prover import Prover
from elchase.engine.knots.solver import Exhausted
from elchase.engine.knots.theory import LIMIT, Flaw
from elchase.grammar.runtime import phase

_BATCHES, _SMALLEST = 20, 10  # each batch needs one search among the roots, and the limit loses one


class Subsumers:
    """`above` has the certain ones for each atom, with BOTTOM if it is empty. Those in `open` may have more."""

    def __init__(self, prover: Prover, atoms: Sequence[int], wanted: Iterable[int]) -> None:
        self.above: dict[int, set[int]] = {atom: set() for atom in atoms}
        self.open: dict[int, set[Flaw]] = {}
        self._prover, self._wanted = prover, frozenset(wanted)
        done, size = 0, max(_SMALLEST, len(atoms) // _BATCHES)
        with phase("reasoning by cases", lambda: done, "classes", len(atoms)):
            try:
                for done in range(0, len(atoms), size):
                    self._settle(atoms[done : done + size])
            except Exhausted:
                for atom in atoms[done:]:
                    self.open[atom] = {LIMIT}
                    self._derive(atom)

    def _derive(self, atom: int) -> None:
        closure = self._prover.theory.closure((THING, atom))
        self.above[atom] |= closure & self._wanted | closure & {BOTTOM}

    def _settle(self, atoms: Sequence[int]) -> None:
        doubts: dict[int, Atoms] = {}
        for atom, example in zip(atoms, self._prover.examples([(frozenset({a}), NONE) for a in atoms]), strict=True):
            if example is None:
                self.above[atom].add(BOTTOM)
                continue
            self._derive(atom)
            if example.flaws:
                self.open[atom] = example.flaws
            if rest := example.atoms & self._wanted - self.above[atom]:
                doubts[atom] = rest
        tests = list(doubts.items())
        while tests:
            examples = self._prover.examples([(frozenset({atom}), absent) for atom, absent in tests])
            singles = []
            for (atom, absent), example in zip(tests, examples, strict=True):
                if example is None and len(absent) > 1:
                    self._derive(atom)
                    singles += [(atom, frozenset({each})) for each in sorted(absent - self.above[atom])]
                elif example is None:
                    self.above[atom] |= absent
                    self._prover.theory.add([atom], absent)
                elif example.flaws:
                    self.open.setdefault(atom, set()).update(example.flaws)
            tests = singles
