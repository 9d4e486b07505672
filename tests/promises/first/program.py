"""Written against the first release: each public name, with its arguments and members."""

import json
import tempfile

import elchase
from elchase import (
    Answers,
    Build,
    Chase,
    Difference,
    Explanation,
    Gap,
    KnowledgeBase,
    Literal,
    Names,
    Pda,
    Realization,
    Report,
    Sql,
    Taxonomy,
    Trace,
    Verdict,
    WhyNot,
)

HEART = "q(?x) :- hasFinding(?x, ?f), locatedIn(?f, ?y), Heart(?y)"


def a(kind, value):
    assert isinstance(value, kind), value
    return value


kb = a(KnowledgeBase, elchase.load("clinic.kb", encoding=None))
print(kb.labels(), list(kb.notices))
reasoner = elchase.Reasoner(kb, engine="compiled", without=(), rules=None, spark_master=None)
report = a(Report, reasoner.check())
print(reasoner.is_consistent(), report.consistent, report.clash, sorted(report.unsatisfiable), list(reasoner.warnings))
answers = a(Answers, reasoner.query(HEART, named_only=False, name="heart.rq"))
print(list(answers), answers.columns, answers.complete, answers.gaps, answers.warnings, answers.to_arrow().to_pydict())
[(age,)] = reasoner.query("q(?n) :- age(ann, ?n)")
print(a(Literal, age).lexical, age.datatype, repr(age.language), str(age), age == Literal(*age))
print(list(a(Names, reasoner.query_classes("q(?x) :- locatedIn(?x, ?y), Heart(?y)"))))
verdict = a(Verdict, reasoner.entails("Heart ⊑ Lung"))
print(bool(verdict), verdict.failed, bool(reasoner.entails(elchase.parse("ann = anna", name="goal"))))
taxonomy = a(Taxonomy, reasoner.classify())
print(
    [
        sorted(getattr(taxonomy, each))
        for each in ("direct", "equivalent", "names", "groups", "universal", "unsatisfiable")
    ]
)
print(sorted(reasoner.classify_properties(data=True).names))
realization = a(Realization, reasoner.realize())
print(list(realization), len(realization.direct), sorted(map(sorted, realization.groups)))
for ask in (reasoner.superclasses, reasoner.subclasses, reasoner.instances):
    print(list(ask("HeartDisease", direct=True)), list(ask("HeartDisease")))
print(list(reasoner.equivalent_classes("Disorder and locatedIn some Heart")))

why = a(Explanation, reasoner.why("Patient(bob)"))
print(why, elchase.convert(why.justification(), format="kb", ascii=True), sorted(json.loads(why.render("json"))))
print(bool(reasoner.why(query=HEART, answer="cleo")), bool(reasoner.why()))
why_not = a(WhyNot, reasoner.why_not("HeartDisease(lesion1)"))
print(
    why_not.goal,
    why_not.holds,
    why_not.misses[0].missing,
    reasoner.why_not(query=HEART, answer=("bob",)).parts[0].atoms,
)
chase = a(Chase, reasoner.chase(depth=1, variant="asserted", individuals=["cough1"], show_rules=True, limit=1000))
print([(fact.predicate, fact.terms, fact.kind, fact.rule) for fact in chase], chase.cut)
firings = []
trace = a(Trace, reasoner.trace(firings.append, rules=["domain"], individuals=["bob"]))
print(trace.consistent, sorted((each.rule, each.fact, [axiom.line for axiom in each.axioms]) for each in firings))
pda = a(Pda, reasoner.pda("locatedIn", labels=False))
print(pda.role, pda.start, pda.accept, pda.stack_bound, pda.run("locatedIn partOf").accepted)
print(sorted(reasoner.datalog("child(?x, f[partOf, Heart]), label(?x, LeftVentricle)", classify=False, labels=True)))

reasoner.add("MitralStenosis(cough1)")
difference = a(Difference, elchase.diff(kb, reasoner, queries=[HEART], namespaces=(), all=False, causes=True))
print([(each.side, each.kind, each.statement) for each in difference], difference.groups[0].causes[0].axiom)
reasoner.retract("MitralStenosis(cough1)")
print(
    bool(elchase.diff("chase.json", reasoner.kb)), elchase.reformat("A  SubClassOf B # why", name="a.kb", ascii=False)
)

edited = elchase.Reasoner(kb, rules="edited.dl")
gap = a(Gap, edited.check().gaps[0])
print(gap.kind, gap.cause, gap.place, sorted(edited.datalog("reach(cleo, ?y)")))

with tempfile.TemporaryDirectory() as folder:
    built = a(Build, elchase.build(f"{folder}/my.duckdb", "clinic.kb", add=False, force=False, memory_limit="1GB"))
    opened = elchase.Reasoner.open(f"{folder}/my.duckdb", engine=None)
    print(
        built.axioms,
        built.individuals,
        built.facts > 0,
        list(opened.query(HEART)),
        "SELECT" in str(a(Sql, opened.sql(HEART))),
    )

for kind, fail in (
    (elchase.InputError, lambda: elchase.parse("A ⊑", name="bad.kb")),
    (elchase.InconsistentError, lambda: elchase.Reasoner(elchase.parse("A(a)\nA ⊑ ⊥")).classify()),
    (elchase.LimitError, lambda: reasoner.chase(depth=2, limit=1)),
):
    try:
        fail()
    except elchase.ElchaseError as error:
        print(type(a(kind, error)).__name__, bool(error.message), error.place and (error.place.file, error.place.line))
