/* Semi-naive evaluation, a group at a time. Whatever fails here leaves through `kernel->escape`. */

#include "kernel.h"

#define STEPS_PER_TURN 200000
#define MOST_SCANNED 16
#define MOST_FORESEEN 256

enum Operation { DESCEND, EQUAL, UNEQUAL, EACH, DERIVE, DERIVE_ALL }; /* plans.py describes them */

#define NONE ((Id)-1)

void kernel_fail(Kernel *kernel) {
    if (!PyErr_Occurred()) PyErr_NoMemory();
    longjmp(kernel->escape, 1);
}

/* Let signal handlers and other threads run. They may read the tries, so no level may be half changed. */
static void give_turn(Kernel *kernel) {
    kernel->fuel = STEPS_PER_TURN;
    kernel->version++;
    PyEval_RestoreThread(PyEval_SaveThread());
    int status = PyErr_CheckSignals();
    kernel->version++;
    if (status < 0) kernel_fail(kernel);
}

static inline void spend(Kernel *kernel, size_t steps) {
    if ((kernel->fuel -= (int64_t)steps) < 0) give_turn(kernel);
}

static inline void reserve(Kernel *kernel, Vector *vector, size_t more) {
    if (!make_room(vector, more)) kernel_fail(kernel);
}

static inline void push(Kernel *kernel, Vector *vector, Id id) {
    reserve(kernel, vector, 1);
    vector->items[vector->size++] = id;
}

void kernel_push(Kernel *kernel, Vector *vector, Id id) { push(kernel, vector, id); }

/* Whether the id is new to the set. */
static inline bool put(Kernel *kernel, Level *set, Id id) {
    if (find(set, id) >= 0) return false;
    if (insert(set, id, false) < 0) kernel_fail(kernel);
    return true;
}

/* The level under the path, which is made if need be. */
static inline Level *reach(Kernel *kernel, Level *level, const Id *path, int length) {
    for (int i = 0; i < length; i++) {
        Py_ssize_t slot = find(level, path[i]);
        if (slot < 0 && (slot = insert(level, path[i], true)) < 0) kernel_fail(kernel);
        level = below(level, slot);
    }
    return level;
}

static inline void file(Kernel *kernel, Trie *trie, const Id *row) {
    Level *level = &trie->root;
    for (int i = 0; i < trie->columns - 1; i++) level = reach(kernel, level, row + trie->order[i], 1);
    put(kernel, level, row[trie->order[trie->columns - 1]]);
}

/* File all that lies under a level of the primary trie. */
void kernel_fill(Kernel *kernel, Trie *trie, const Level *level, Id *row, int column) {
    spend(kernel, span(level));
    for (size_t slot = 0; slot < span(level); slot++) {
        if ((row[column] = ids_of(level)[slot]) == VACANT) continue;
        if (column + 1 < trie->columns) kernel_fill(kernel, trie, below(level, slot), row, column + 1);
        else file(kernel, trie, row);
    }
}

static inline Level *pending_group(Kernel *kernel, Table *table, const Id *key) {
    int length = table->primary.columns - 1;
    Level *group = reach(kernel, &table->pending, key, length);
    if (!group->size) {
        reserve(kernel, &table->queue, length + 1);
        for (int i = 0; i <= length; i++) table->queue.items[table->queue.size++] = i < length ? key[i] : 0;
    }
    return group;
}

void kernel_offer(Kernel *kernel, Table *table, const Id *row) {
    put(kernel, pending_group(kernel, table, row), row[table->primary.columns - 1]);
}

static bool is_fresh(Kernel *kernel, Id id) {
    const Level *fresh = &kernel->fresh;
    if (find(kernel->known, id) < 0) return false;
    if (fresh->size <= MOST_SCANNED) {
        for (size_t i = 0; i < fresh->size; i++)
            if (fresh->block[i] == id) return true;
        return false;
    }
    if (!kernel->fresh_index.size)
        for (size_t i = 0; i < fresh->size; i++) put(kernel, &kernel->fresh_index, fresh->block[i]);
    return find(&kernel->fresh_index, id) >= 0;
}

/* Whether the level of one cursor has the id. If so, the cursor `to` is the level below it. */
HOT bool step_down(Kernel *kernel, const Level **cursors, Id from, Id to, Id id) {
    if (from == 0) return is_fresh(kernel, id);
    Py_ssize_t slot = find(cursors[from], id);
    if (slot >= 0 && to != NONE) cursors[to] = below(cursors[from], slot);
    return slot >= 0;
}

/* `head` is a table and the registers of a key, or NONE for the group that is being filed. */
static inline void derive(Kernel *kernel, const Id *registers, const Id *head, const Id *values, size_t count) {
    if (*head == NONE) {
        reserve(kernel, &kernel->more, count);
        for (size_t i = 0; i < count; i++)
            if (values[i] != VACANT && find(kernel->known, values[i]) < 0)
                kernel->more.items[kernel->more.size++] = values[i];
        return;
    }
    Table *table = kernel->tables[*head];
    Id key[MAX_COLUMNS];
    for (int i = 0; i < table->primary.columns - 1; i++) key[i] = registers[head[i + 1]];
    Level *group = pending_group(kernel, table, key);
    for (size_t i = 0; i < count; i++)
        if (values[i] != VACANT) put(kernel, group, values[i]);
}

/* A join mostly waits for memory, so ask at once for all that it will look up in this level. */
HOT void foresee(const Level *level, bool branches, const Id *ids, size_t count) {
    if (level->layout == DIRECT && branches)
        for (size_t i = 0; i < count; i++) prefetch(below(level, ids[i] & (capacity(level) - 1)));
    else if (level->layout == HASHED && capacity(level) > 2 * MOST_FORESEEN)
        for (size_t i = 0; i < count; i++) prefetch(level->block + home(level, ids[i]));
}

/* Likewise for the queue of a table with two columns: the level of the eighth group ahead, and the ids of the second. */
HOT void foresee_groups(const Level *root, const Id *queue) {
    if (root->layout != DIRECT) return;
    foresee(root, true, queue + 16, 1);
    if (find(root, queue[4]) < 0) return;
    const Level *group = below(root, queue[4]);
    for (size_t i = 0; i < capacity(group) && i < MOST_FORESEEN; i += 16) prefetch(ids_of(group) + i);
}

static bool each(Kernel *kernel, const Plan *plan, const Id *code);

/* Run a plan from this instruction on. Returns whether it got to its end. */
HOT bool join(Kernel *kernel, const Plan *plan, const Id *code) {
    const Id *registers = plan->registers.items;
    for (;;) {
        switch (code[0]) {
        case DESCEND:
            if (!step_down(kernel, plan->cursors, code[2], code[3], registers[code[1]])) return false;
            code += 4;
            break;
        case EQUAL:
        case UNEQUAL:
            if ((registers[code[1]] == registers[code[2]]) != (code[0] == EQUAL)) return false;
            code += 3;
            break;
        case EACH:
            return each(kernel, plan, code);
        case DERIVE:
            derive(kernel, registers, code + 2, registers + code[1], 1);
            return true;
        default: {
            const Level *values = plan->cursors[code[1]];
            kernel->fuel -= span(values);
            derive(kernel, registers, code + 2, ids_of(values), span(values));
            return true;
        }
        }
    }
}

/* Walk the smallest of the levels, and probe the others. */
static bool each(Kernel *kernel, const Plan *plan, const Id *code) {
    const Level **cursors = plan->cursors;
    const Id *first = code + 4, *end = first + 2 * code[3], *smallest = first;
    for (const Id *pair = first + 2; pair < end; pair += 2)
        if (cursors[*pair]->size < cursors[*smallest]->size) smallest = pair;
    const Level *level = cursors[*smallest];
    const Id *ids = ids_of(level);
    size_t slots = span(level);
    bool matched = false;
    spend(kernel, slots);
    const Id *other = smallest == first ? first + 2 : first;
    if (other < end && slots <= MOST_FORESEEN) foresee(cursors[other[0]], other[1] != NONE, ids, slots);
    for (size_t slot = 0; slot < slots; slot++) {
        Id id = ids[slot];
        if (id == VACANT) continue;
        const Id *pair = first;
        while (pair < end && (pair == smallest || step_down(kernel, cursors, pair[0], pair[1], id))) pair += 2;
        if (pair < end) continue;
        if (smallest[1] != NONE) cursors[smallest[1]] = below(level, slot);
        plan->registers.items[code[1]] = id;
        matched |= join(kernel, plan, end);
        if (matched && code[2]) break;
        spend(kernel, 0);
    }
    return matched;
}

/* Join the new values of the group, from `start` on. */
static void fire(Kernel *kernel, const Plan *plans, const Id *key, int length, size_t start) {
    kernel->fresh = (Level){.size = (uint32_t)(kernel->news.size - start), .bits = 1};
    kernel->fresh.block = kernel->news.items + start;
    clear(&kernel->fresh_index, 0);
    for (const Plan *plan = plans; plan; plan = plan->next_active) {
        for (int i = 0; i < length; i++) plan->registers.items[i] = key[i];
        plan->cursors[1] = kernel->known;
        join(kernel, plan, plan->code.items);
    }
}

/* Move `more` into the tries. What was not there yet goes on to `news`. */
static void file_more(Kernel *kernel, Table *table, Id *row) {
    int columns = table->primary.columns;
    bool logged = kernel->log_all || table->watched;
    for (size_t i = 0; i < kernel->more.size; i++) {
        if (logged) reserve(kernel, &kernel->log, columns + 1); /* first, so that no fact is filed but not logged */
        if (!put(kernel, kernel->known, row[columns - 1] = kernel->more.items[i])) continue;
        for (int column = 0; logged && column <= columns; column++)
            kernel->log.items[kernel->log.size++] = column < columns ? row[column] : table->number;
        push(kernel, &kernel->news, row[columns - 1]);
        for (Trie *trie = table->primary.next; trie; trie = trie->next) file(kernel, trie, row);
    }
    spend(kernel, kernel->more.size + 1);
    kernel->more.size = 0;
}

/* The plans that feed a group run until it stops growing, and then the others run once on all that is new in it. */
static void file_group(Kernel *kernel, Table *table, Id *row, const Plan *feeding, const Plan *others) {
    int length = table->primary.columns - 1;
    Level *group = reach(kernel, &table->pending, row, length);
    kernel->news.size = kernel->more.size = 0;
    for (size_t slot = 0; slot < span(group); slot++)
        if (ids_of(group)[slot] != VACANT) push(kernel, &kernel->more, ids_of(group)[slot]);
    clear(group, 0);
    kernel->known = reach(kernel, &table->primary.root, row, length);
    while (kernel->more.size) {
        size_t start = kernel->news.size;
        file_more(kernel, table, row);
        if (feeding && kernel->news.size > start) fire(kernel, feeding, row, length, start);
    }
    if (others && kernel->news.size) fire(kernel, others, row, length, 0);
}

/* File the table's pending facts, unless a plan lacks its code: that plan is returned. No other table changes
 * meanwhile, so a plan that needs an empty table is left out, and with it the tries that only this plan would use. */
static Plan *drain(Kernel *kernel, Table *table) {
    Plan *active[2] = {NULL, NULL};
    for (Plan *plan = table->plans; plan; plan = plan->next) {
        size_t met = 0;
        while (met < plan->needs.size && kernel->tables[plan->needs.items[met]]->primary.root.size) met++;
        if (met < plan->needs.size) continue;
        if (!plan->ready) return plan;
        plan->next_active = active[plan->feeds];
        active[plan->feeds] = plan;
    }
    Vector *queue = &table->queue;
    size_t columns = table->primary.columns;
    Id row[MAX_COLUMNS];
    while (queue->size) { /* oldest first, so that groups grow while they wait */
        size_t end = queue->size;
        for (size_t next = 0; next < end; next += columns) {
            if (columns == 2 && next + 16 < end) {
                foresee_groups(&table->pending, queue->items + next);
                foresee_groups(&table->primary.root, queue->items + next);
            }
            memcpy(row, queue->items + next, columns * sizeof(Id));
            file_group(kernel, table, row, active[true], active[false]);
        }
        memmove(queue->items, queue->items + end, (queue->size -= end) * sizeof(Id));
    }
    clear(&table->pending, (int)columns - 1);
    PyMem_Free(queue->items);
    *queue = (Vector){0};
    return NULL;
}

Plan *kernel_saturate(Kernel *kernel) {
    for (bool busy = true; busy;) {
        busy = false;
        for (size_t i = 0; i < kernel->table_count; i++) {
            if (!kernel->tables[i]->queue.size) continue;
            Plan *lacking = drain(kernel, kernel->tables[i]);
            if (lacking) return lacking;
            busy = true;
        }
    }
    return NULL;
}

/* Take back what is pending, and the facts that were logged after the mark. This cannot fail. */
void kernel_undo(Kernel *kernel, size_t mark) {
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
    for (size_t i = 0; i < kernel->table_count; i++) {
        clear(&kernel->tables[i]->pending, kernel->tables[i]->primary.columns - 1);
        kernel->tables[i]->queue.size = 0;
    }
}
