"""The engine whose tables and joins are in C. Python plans the joins.

level.h is one level of a trie, join.c runs a plan, filing.c moves groups of facts into the tries, and rounds.c orders
that work. view.c lets Python read the tries, order.c finds the direct steps of a preorder, and kernel.c is the module.

A large round is shared with a second thread, which lives only as long as the round. That needs a table with one trie,
whose new facts are not logged, and whose rules read no group of it but their own. The calling thread keeps the GIL, and
pauses the other one whenever it lets signal handlers or Python's threads run, since those may read the tries.
"""
