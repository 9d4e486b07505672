# Written against the first release: every command, and every file that it could store.
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
gunzip -c store.duckdb.gz > "$out/store.duckdb"
gunzip -c edited.duckdb.gz > "$out/edited.duckdb"
run() { echo "== $1"; elchase "$@" 2>/dev/null; echo "status $?"; }
status() { echo "== $1"; elchase "$@" >/dev/null 2>&1; echo "status $?"; }
heart='q(?x) :- hasFinding(?x, ?f), locatedIn(?f, ?y), Heart(?y)'

for format in table tsv csv json xml; do run query clinic.kb -q "$heart" --format $format; done
run query clinic.kb -q "$heart" --named-only --engine pydatalog --timeout 600 --encoding utf-8 --strict
run query clinic.kb -q "$heart" --without cr7
run query clinic.kb --classes -q 'q(?x) :- locatedIn(?x, ?y), Heart(?y)'
run query clinic.kb --assume 'Doctor(d)' -q 'SELECT ?x { ?x <knows> ?x } ORDER BY ?x' --format tsv
run classify clinic.kb --format tsv --engine compiled
run classify clinic.kb --properties
run realize clinic.kb --inferred
run describe clinic.kb -c 'partOf some Organ' --only subclasses
run entails clinic.kb -a 'ann = anna' -a 'Heart ⊑ Lung'
run why clinic.kb -a 'Patient(bob)'
run why clinic.kb -a 'MitralStenosis ⊑ HeartDisease' --justify
run pda clinic.kb locatedIn --word 'partOf locatedIn'
run chase clinic.kb --depth 1 --individual bob
run fmt clinic.kb --check
echo 'entails Treated(bob)' | run shell clinic.kb
status check clinic.kb
status why-not clinic.kb -a 'HeartDisease(lesion1)' --format markdown
status trace clinic.kb --rule cr4 --format json
status translate clinic.kb --to datalog
status query clinic.kb -q 'q(?x) :-'
status query clinic.kb -q "$heart" --without cr7 --strict
for extension in kb ofn ttl nt owl; do
  status convert clinic.kb -o "$out/converted.$extension"
  status diff clinic.kb "$out/converted.$extension"
done

status diff chase.json clinic.kb
status diff chase.json clinic.kb --new-without clinic.kb:3
run query "$out/store.duckdb" -q "$heart" --memory-limit 1GB
run realize "$out/store.duckdb" --format tsv
echo 'MitralStenosis(cough1)' > "$out/more.kb"
status build "$out/more.kb" --add -o "$out/store.duckdb"
run query "$out/store.duckdb" -q "$heart"
for edited in 'clinic.kb --rules edited.dl' "$out/edited.duckdb"; do
  run query $edited -q 'q(?x) :- ex:Ward(?x)'
  run entails $edited -a 'Doctor ⊑ ∃knows.Self' -a 'MitralStenosis ⊑ HeartDisease'
done
