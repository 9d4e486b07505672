"""Seeded random Datalog programs and facts."""

from elchase.engine.datalog.parser import parse_program

ARITY = {"a": 1, "b": 2, "c": 2, "d": 3, "e": 3, "f": 4}
CONSTANTS = {"zero": 0, "one": 1}


def random_program(rng):
    def atom(terms):
        name = rng.choice(list(ARITY))
        chosen = [rng.choice(terms) if rng.random() < 0.9 else rng.choice(list(CONSTANTS)) for _ in range(ARITY[name])]
        return f"{name}({', '.join(chosen)})", chosen

    lines = []
    for name, arity in ARITY.items():
        columns = [f"c{i}" for i in range(arity)]
        lines.append(f".relation {name}({', '.join(columns)}) by {', '.join(rng.sample(columns, arity))}.")
    for _ in range(rng.randint(1, 5)):
        body = [atom("XYZUV") for _ in range(rng.randint(1, 3))]
        bound = sorted({term for _, terms in body for term in terms} - set(CONSTANTS))
        tests = [f"{rng.choice(bound)} != {rng.choice(bound)}" for _ in range(rng.choice([0, 0, 1, 2]) if bound else 0)]
        lines.append(f"[rule] {atom(bound or ['zero'])[0]} :- {', '.join([text for text, _ in body] + tests)}.")
    return parse_program("\n".join(lines), "random.dl", CONSTANTS)


def wide_facts(rng):
    facts = set()
    for name, arity in ARITY.items():
        wide = rng.randrange(arity)
        for _ in range(rng.choice([0, 3, 30])):
            ids = [rng.randrange(25) ** rng.choice([1, 3]) if i == wide else rng.randrange(2) for i in range(arity)]
            facts.add((name, tuple(ids)))
    return facts


def contents(datalog):
    return {(name, row) for name, table in datalog.tables.items() for row in table}


def run(datalog, facts):
    for name, row in facts:
        datalog.add(name, [row])
    return {(name, row) for name, rows in datalog.run().items() for row in rows}
