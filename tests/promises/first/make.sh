# How the stored files beside this script were made. Only the first release may run it.
set -e
elchase chase clinic.kb --all-classes -o chase.json
elchase translate clinic.kb --to rules | grep -v '^\[cr6\]' > edited.dl
cat >> edited.dl <<'RULES'
.relation reach(source, target).
[reach] reach(X, Y) :- edge(X, R, Y).
[reach] reach(X, Z) :- reach(X, Y), edge(Y, R, Z).
[absorb] label(X, A) :- some_value(B, R, Y), label(X, B), label(Y, A).
RULES
elchase build clinic.kb -o store.duckdb
elchase build clinic.kb -o edited.duckdb --rules edited.dl
gzip -9nf store.duckdb edited.duckdb
bash commands.sh > commands.txt
python program.py > program.txt
