/* Moves pending facts into the tries, a group at a time, and takes them out again. */

#include "kernel.h"

static inline void file(Worker *worker, Trie *trie, const Id *row) {
    Level *level = &trie->root;
    for (int i = 0; i < trie->columns - 1; i++) level = reach(worker, level, row + trie->order[i], 1);
    put(worker, level, row[trie->order[trie->columns - 1]]);
}

/* File all that lies under a level of the primary trie. */
void fill_trie(Worker *worker, Trie *trie, const Level *level, Id *row, int column) {
    spend(worker, span(level));
    for (size_t slot = 0; slot < span(level); slot++) {
        if ((row[column] = ids_of(level)[slot]) == VACANT) continue;
        if (column + 1 < trie->columns) fill_trie(worker, trie, below(level, slot), row, column + 1);
        else file(worker, trie, row);
    }
}

/* Move `more` into the tries. What was not there yet goes on to `news`. */
static void file_more(Worker *worker, Table *table, Id *row) {
    int columns = table->primary.columns;
    Vector *log = worker->kernel->log_all || table->watched ? &worker->kernel->log : NULL;
    for (size_t i = 0; i < worker->more.size; i++) {
        if (log) reserve(worker, log, columns + 1); /* first, so that no fact is filed but not logged */
        if (!put(worker, worker->known, row[columns - 1] = worker->more.items[i])) continue;
        for (int column = 0; log && column <= columns; column++)
            log->items[log->size++] = column < columns ? row[column] : table->number;
        push(worker, &worker->news, row[columns - 1]);
        for (Trie *trie = table->primary.next; trie; trie = trie->next) file(worker, trie, row);
    }
    spend(worker, worker->more.size + 1);
    worker->more.size = 0;
}

/* Empty a pending group into `more`. No level above it changes, since both workers look in there. */
static inline void collect(Worker *worker, Level *group, const Id *key, int length) {
    for (int i = 0; i < length; i++) {
        Py_ssize_t slot = find(group, key[i]);
        if (slot < 0) return;
        group = below(group, slot);
    }
    reserve(worker, &worker->more, span(group));
    for (size_t slot = 0; slot < span(group); slot++) {
        worker->more.items[worker->more.size] = ids_of(group)[slot];
        worker->more.size += ids_of(group)[slot] != VACANT;
    }
    clear(group, 0);
}

/* The plans that feed a group run until it stops growing, and then the others run once on all that is new in it. */
static void file_group(Worker *worker, Table *table, Pending *pending, Id *row) {
    int length = table->primary.columns - 1;
    worker->news.size = worker->more.size = 0;
    for (int i = 0; i < WORKERS; i++) collect(worker, &pending[i].groups, row, length);
    if (!worker->more.size) return;
    worker->known = reach(worker, &table->primary.root, row, length);
    while (worker->more.size) {
        size_t start = worker->news.size;
        file_more(worker, table, row);
        if (table->feeding && worker->news.size > start) fire(worker, table->feeding, row, length, start);
    }
    if (table->others && worker->news.size) fire(worker, table->others, row, length, 0);
}

/* In the queue of a table with two columns, ask for the level of the eighth group ahead, and the ids of the second. */
HOT void foresee_groups(const Level *root, const Id *queue) {
    if (root->layout != DIRECT) return;
    prefetch(below(root, queue[16] & (capacity(root) - 1)));
    if (find(root, queue[4]) < 0) return;
    const Level *group = below(root, queue[4]);
    for (size_t i = 0; i < capacity(group) && i < 256; i += 16) prefetch(ids_of(group) + i);
}

/* The worker's share, from the pending facts of both. */
void file_share(Worker *worker, Table *table, Pending *pending) {
    size_t columns = table->primary.columns;
    Id row[MAX_COLUMNS];
    for (size_t next = 0; next < worker->share.size; next += columns) {
        const Id *key = worker->share.items + next;
        if (columns == 2 && next + 16 < worker->share.size) {
            for (int i = 0; i < WORKERS; i++) foresee_groups(&pending[i].groups, key);
            foresee_groups(&table->primary.root, key);
        }
        memcpy(row, key, columns * sizeof(Id));
        file_group(worker, table, pending, row);
    }
}

/* Those of both workers. */
void forget_pending(Table *table, Pending *pending) {
    for (int i = 0; i < WORKERS; i++) {
        clear(&pending[i].groups, table->primary.columns - 1);
        free(pending[i].queue.items);
        pending[i].queue = (Vector){0};
    }
}

/* Take back what is pending, and the facts that were logged after the mark. This cannot fail. */
void undo_to(Kernel *kernel, size_t mark) {
    Vector *log = &kernel->log;
    Id path[MAX_COLUMNS];
    while (log->size > mark) {
        Trie *trie = &kernel->tables[log->items[log->size - 1]]->primary;
        const Id *row = log->items + (log->size -= trie->columns + 1);
        for (; trie; trie = trie->next) {
            for (int i = 0; i < trie->columns; i++) path[i] = row[trie->order[i]];
            remove_path(&trie->root, path, trie->columns - 1);
        }
    }
    for (size_t i = 0; i < kernel->table_count; i++) forget_pending(kernel->tables[i], kernel->tables[i]->pending);
}
