/* The kernel of the engine `native`: tables, and the join plans that plans.py makes. It knows no description logic.
 *
 * A table's columns are numbered here in the relation's own order, so a fact is a key and a last value.
 */

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <setjmp.h>

#include "level.h"

#define MAX_COLUMNS 256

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
    Id *items = room > PY_SSIZE_T_MAX / sizeof(Id) ? NULL : PyMem_Realloc(vector->items, room * sizeof(Id));
    if (items) vector->items = items, vector->room = room;
    return items != NULL;
}

typedef struct Trie {
    Level root;
    struct Trie *next; /* of the same table */
    int columns;
    uint8_t order[MAX_COLUMNS];
} Trie;

/* A rule, as fired by new facts for one premise. It gets its code when every table in `needs` first has facts. */
typedef struct Plan {
    struct Plan *next;        /* of the same table */
    struct Plan *next_active; /* during a drain */
    Py_ssize_t number;
    bool ready;
    bool feeds; /* it derives into the very group that fires it */
    Vector needs, code, registers;
    const Level **cursors;
} Plan;

typedef struct {
    Trie primary; /* and after it the other tries */
    Level pending; /* facts that no rule has seen yet; some may be known */
    Vector queue;  /* the keys of their groups, each padded to a whole row */
    Plan *plans;
    Id number;
    bool watched;
} Table;

typedef struct {
    PyObject_HEAD
    PyTypeObject *set_view, *map_view;
    Table **tables;
    size_t table_count;
    Vector log; /* for each new fact that is logged: the row, then the number of its table */
    Plan *lacking;    /* the plan whose code the last run asked for */
    Trie *unfinished; /* one that is being filled */
    bool log_all;
    bool busy;       /* Python code that runs meanwhile, in a signal handler or another thread, may only read */
    bool half_filed; /* a run was cut short */
    uint64_t version; /* grows whenever levels may have moved */
    jmp_buf escape;   /* for an exception in the midst of a change */
    int64_t fuel;     /* steps until Python next gets a turn */
    /* The group that is being filed: */
    Level *known;
    Vector news, more; /* its new values, and those that they give */
    Level fresh;       /* the part of `news` that a plan is to join: a list, which `find` cannot search */
    Level fresh_index; /* the same as a set, made on demand */
} Kernel;

/* join.c */
void kernel_fail(Kernel *kernel);
void kernel_push(Kernel *kernel, Vector *vector, Id id);
void kernel_offer(Kernel *kernel, Table *table, const Id *row);
void kernel_fill(Kernel *kernel, Trie *trie, const Level *level, Id *row, int column);
Plan *kernel_saturate(Kernel *kernel);
void kernel_undo(Kernel *kernel, size_t mark);

/* view.c */
extern PyTypeObject ViewType;
PyObject *view_of(Kernel *kernel, Trie *trie);
const Level *level_in_view(PyObject *object);
int id_from(PyObject *number, Id *id);

/* order.c */
PyObject *direct_steps(PyObject *module, PyObject *arguments);

static inline PyObject *number_of(Id id) { return PyLong_FromLong((int32_t)id); }
