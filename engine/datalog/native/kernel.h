/* The kernel of the engine `native`: tables, and the join plans that plans.py makes. It knows no description logic.
 *
 * A table's columns are numbered here in the relation's own order, so a fact is a key and a last value.
 */

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <setjmp.h>

#include "level.h"

#define MAX_COLUMNS 256
#define WORKERS 2
#define APART 128 /* bytes between what two threads write, so that they share no cache line */
#define NONE ((Id)-1)

#ifdef __GNUC__
#define HOT static inline __attribute__((always_inline))
#define prefetch(address) __builtin_prefetch(address)
#else
#define HOT static inline
#define prefetch(address) (void)(address)
#endif

typedef struct {
    Id *items;
    size_t size, room;
} Vector;

/* For so many more items. Without the memory, the vector stays as it is. */
static inline bool make_room(Vector *vector, size_t more) {
    if (vector->size + more <= vector->room) return true;
    size_t room = (vector->size + more) * 2;
    Id *items = room > PY_SSIZE_T_MAX / sizeof(Id) ? NULL : realloc(vector->items, room * sizeof(Id));
    if (items) vector->items = items, vector->room = room;
    return items != NULL;
}

typedef struct Trie {
    Level root;
    struct Trie *next; /* of the same table */
    int columns;
    uint8_t order[MAX_COLUMNS];
} Trie;

/* What a worker needs to run a plan. */
typedef struct {
    Id *registers;
    const Level **cursors;
} Frame;

/* A rule, as fired by new facts for one premise. It gets its code when every table in `needs` first has facts. */
typedef struct Plan {
    struct Plan *next;        /* of the same table */
    struct Plan *next_active; /* during a drain */
    Py_ssize_t number, table;
    bool ready;
    bool feeds; /* it derives into the very group that fires it */
    bool roams; /* it reads other groups of the table that fires it */
    Vector needs, code;
    Frame frames[WORKERS];
} Plan;

/* Facts that no rule has seen yet; some may be known. */
typedef struct {
    Level groups;
    Vector queue; /* their keys, each padded to a whole row */
    char apart[APART];
} Pending;

typedef struct {
    Trie primary;             /* and after it the other tries */
    Pending pending[WORKERS]; /* what each has derived; a key may be in both */
    Plan *plans;
    Plan *feeding, *others; /* the active ones, during a drain */
    Id number;
    bool watched;
} Table;

/* The first worker is the thread that calls the kernel. The second one never touches Python; rounds.c starts it. */
typedef struct {
    struct Kernel *kernel;
    int number;
    jmp_buf *escape; /* for a failure in the midst of a change */
    int64_t fuel;    /* steps until it next looks up from its work */
    Vector share;    /* the keys of the groups that it files in this round */
    /* The group that is being filed: */
    Level *known;
    Vector news, more; /* its new values, and those that they give */
    Level fresh;       /* the part of `news` that a plan is to join: a list, which `find` cannot search */
    Level fresh_index; /* the same as a set, made on demand */
    char apart[APART];
} Worker;

typedef struct Kernel {
    PyObject_HEAD
    PyTypeObject *set_view, *map_view;
    Table **tables;
    size_t table_count;
    size_t shared_from; /* the number of groups from which a round is worth two workers */
    size_t shared;      /* how many rounds were */
    Vector log;         /* for each new fact that is logged: the row, then the number of its table */
    Plan *lacking;      /* the plan whose code the last run asked for */
    Trie *unfinished;   /* one that is being filled */
    struct Round *round; /* while the second worker has a thread */
    bool log_all;
    bool busy;        /* Python code that runs meanwhile, in a signal handler or another thread, may only read */
    bool half_filed;  /* a run was cut short */
    bool undoable;    /* the last run was logged */
    uint64_t version; /* grows whenever levels may have moved */
    char apart[APART];
    Worker workers[WORKERS];
} Kernel;

/* join.c */
void fire(Worker *worker, const Plan *plans, const Id *key, int length, size_t start);

/* filing.c */
void fill_trie(Worker *worker, Trie *trie, const Level *level, Id *row, int column);
void file_share(Worker *worker, Table *table, Pending *pending);
void forget_pending(Table *table, Pending *pending);
void undo_to(Kernel *kernel, size_t mark);

/* rounds.c */
void look_up_from_work(Worker *worker);
Plan *saturate(Kernel *kernel);

/* view.c */
extern PyTypeObject ViewType;
PyObject *view_of(Kernel *kernel, Trie *trie);
const Level *level_in_view(PyObject *object);
int id_from(PyObject *number, Id *id);

/* order.c */
PyObject *direct_steps(PyObject *module, PyObject *arguments);

static inline PyObject *number_of(Id id) { return PyLong_FromLong((int32_t)id); }

static inline size_t queued(const Table *table) {
    return (table->pending[0].queue.size + table->pending[1].queue.size) / table->primary.columns;
}

/* Without an exception of Python's, the cause is a lack of memory. */
static inline void fail(Worker *worker) { longjmp(*worker->escape, 1); }

/* Python may read the tries in here, so no level may be half changed. */
static inline void spend(Worker *worker, size_t steps) {
    if ((worker->fuel -= (int64_t)steps) < 0) look_up_from_work(worker);
}

static inline void reserve(Worker *worker, Vector *vector, size_t more) {
    if (!make_room(vector, more)) fail(worker);
}

static inline void push(Worker *worker, Vector *vector, Id id) {
    reserve(worker, vector, 1);
    vector->items[vector->size++] = id;
}

/* Whether the id is new to the set. */
static inline bool put(Worker *worker, Level *set, Id id) {
    if (find(set, id) >= 0) return false;
    if (insert(set, id, false) < 0) fail(worker);
    return true;
}

/* The level under the path, which is made if need be. */
static inline Level *reach(Worker *worker, Level *level, const Id *path, int length) {
    for (int i = 0; i < length; i++) {
        Py_ssize_t slot = find(level, path[i]);
        if (slot < 0 && (slot = insert(level, path[i], true)) < 0) fail(worker);
        level = below(level, slot);
    }
    return level;
}

static inline Level *pending_group(Worker *worker, Table *table, const Id *key) {
    int length = table->primary.columns - 1;
    Pending *pending = table->pending + worker->number;
    Level *group = reach(worker, &pending->groups, key, length);
    if (!group->size) {
        reserve(worker, &pending->queue, length + 1);
        for (int i = 0; i <= length; i++) pending->queue.items[pending->queue.size++] = i < length ? key[i] : 0;
    }
    return group;
}
