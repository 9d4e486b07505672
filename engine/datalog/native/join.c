/* Runs the plans of plans.py on a group of new facts. */

#include "kernel.h"

#define MOST_SCANNED 16
#define MOST_FORESEEN 256

enum Operation { DESCEND, EQUAL, UNEQUAL, EACH, DERIVE, DERIVE_ALL }; /* plans.py describes them */

static bool is_fresh(Worker *worker, Id id) {
    const Level *fresh = &worker->fresh;
    if (find(worker->known, id) < 0) return false;
    if (fresh->size <= MOST_SCANNED) {
        for (size_t i = 0; i < fresh->size; i++)
            if (fresh->block[i] == id) return true;
        return false;
    }
    if (!worker->fresh_index.size)
        for (size_t i = 0; i < fresh->size; i++) put(worker, &worker->fresh_index, fresh->block[i]);
    return find(&worker->fresh_index, id) >= 0;
}

/* Whether the level of one cursor has the id. If so, the cursor `to` is the level below it. */
HOT bool step_down(Worker *worker, const Level **cursors, Id from, Id to, Id id) {
    if (from == 0) return is_fresh(worker, id);
    Py_ssize_t slot = find(cursors[from], id);
    if (slot >= 0 && to != NONE) cursors[to] = below(cursors[from], slot);
    return slot >= 0;
}

/* `head` is a table and the registers of a key, or NONE for the group that is being filed. */
static inline void derive(Worker *worker, const Id *registers, const Id *head, const Id *values, size_t count) {
    if (*head == NONE) {
        reserve(worker, &worker->more, count);
        for (size_t i = 0; i < count; i++)
            if (values[i] != VACANT && find(worker->known, values[i]) < 0)
                worker->more.items[worker->more.size++] = values[i];
        return;
    }
    Table *table = worker->kernel->tables[*head];
    Id key[MAX_COLUMNS];
    for (int i = 0; i < table->primary.columns - 1; i++) key[i] = registers[head[i + 1]];
    Level *group = pending_group(worker, table, key);
    for (size_t i = 0; i < count; i++)
        if (values[i] != VACANT) put(worker, group, values[i]);
}

/* A join mostly waits for memory, so ask at once for all that it will look up in this level. */
HOT void foresee(const Level *level, bool branches, const Id *ids, size_t count) {
    if (level->layout == DIRECT && branches)
        for (size_t i = 0; i < count; i++) prefetch(below(level, ids[i] & (capacity(level) - 1)));
    else if (level->layout == HASHED && capacity(level) > 2 * MOST_FORESEEN)
        for (size_t i = 0; i < count; i++) prefetch(level->block + home(level, ids[i]));
}

static bool each(Worker *worker, const Frame *frame, const Id *code);

/* Run a plan from this instruction on. Returns whether it got to its end. */
HOT bool join(Worker *worker, const Frame *frame, const Id *code) {
    const Id *registers = frame->registers;
    for (;;) {
        switch (code[0]) {
        case DESCEND:
            if (!step_down(worker, frame->cursors, code[2], code[3], registers[code[1]])) return false;
            code += 4;
            break;
        case EQUAL:
        case UNEQUAL:
            if ((registers[code[1]] == registers[code[2]]) != (code[0] == EQUAL)) return false;
            code += 3;
            break;
        case EACH:
            return each(worker, frame, code);
        case DERIVE:
            derive(worker, registers, code + 2, registers + code[1], 1);
            return true;
        default: {
            const Level *values = frame->cursors[code[1]];
            worker->fuel -= span(values);
            derive(worker, registers, code + 2, ids_of(values), span(values));
            return true;
        }
        }
    }
}

/* Walk the smallest of the levels, and probe the others. */
static bool each(Worker *worker, const Frame *frame, const Id *code) {
    const Level **cursors = frame->cursors;
    const Id *first = code + 4, *end = first + 2 * code[3], *smallest = first;
    for (const Id *pair = first + 2; pair < end; pair += 2)
        if (cursors[*pair]->size < cursors[*smallest]->size) smallest = pair;
    const Level *level = cursors[*smallest];
    const Id *ids = ids_of(level);
    size_t slots = span(level);
    bool matched = false;
    spend(worker, slots);
    const Id *other = smallest == first ? first + 2 : first;
    if (other < end && slots <= MOST_FORESEEN) foresee(cursors[other[0]], other[1] != NONE, ids, slots);
    for (size_t slot = 0; slot < slots; slot++) {
        Id id = ids[slot];
        if (id == VACANT) continue;
        const Id *pair = first;
        while (pair < end && (pair == smallest || step_down(worker, cursors, pair[0], pair[1], id))) pair += 2;
        if (pair < end) continue;
        if (smallest[1] != NONE) cursors[smallest[1]] = below(level, slot);
        frame->registers[code[1]] = id;
        matched |= join(worker, frame, end);
        if (matched && code[2]) break;
        spend(worker, 0);
    }
    return matched;
}

/* Join the new values of the group, from `start` on. */
void fire(Worker *worker, const Plan *plans, const Id *key, int length, size_t start) {
    worker->fresh = (Level){.size = (uint32_t)(worker->news.size - start), .bits = 1};
    worker->fresh.block = worker->news.items + start;
    clear(&worker->fresh_index, 0);
    for (const Plan *plan = plans; plan; plan = plan->next_active) {
        const Frame *frame = plan->frames + worker->number;
        for (int i = 0; i < length; i++) frame->registers[i] = key[i];
        frame->cursors[1] = worker->known;
        join(worker, frame, plan->code.items);
    }
}
