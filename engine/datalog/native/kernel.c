/* The module, and the methods of a kernel. The protocol `Kernel` in engine.py says what each one does. */

#include "kernel.h"

static void *allocate(Kernel *kernel, size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) fail(kernel->workers);
    return memory;
}

static void refuse(Kernel *kernel, PyObject *kind, const char *message) {
    if (!PyErr_Occurred()) PyErr_SetString(kind, message);
    fail(kernel->workers);
}

static Id checked_id(Kernel *kernel, PyObject *number) {
    Id id = 0;
    if (id_from(number, &id) <= 0) refuse(kernel, PyExc_OverflowError, "a fact can only hold numbers of 32 bits");
    return id;
}

static void read_ids(Kernel *kernel, PyObject *tuple, Vector *vector) {
    vector->size = 0;
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(tuple); i++)
        push(kernel->workers, vector, checked_id(kernel, PyTuple_GET_ITEM(tuple, i)));
}

static Table *table_at(Kernel *kernel, Py_ssize_t number) {
    if ((size_t)number >= kernel->table_count) refuse(kernel, PyExc_IndexError, "there is no such table");
    return kernel->tables[number];
}

/* An order is a permutation of the table's columns, as bytes. */
static const uint8_t *order_from(Kernel *kernel, const Table *table, PyObject *order) {
    bool valid = PyBytes_Check(order) && PyBytes_GET_SIZE(order) == table->primary.columns;
    for (int i = 0; valid && i < table->primary.columns; i++)
        valid = memchr(PyBytes_AS_STRING(order), i, table->primary.columns) != NULL;
    if (!valid) refuse(kernel, PyExc_ValueError, "this is no order of the table's columns");
    return (const uint8_t *)PyBytes_AS_STRING(order);
}

static Trie *trie_at(Kernel *kernel, Py_ssize_t number, PyObject *columns) {
    Table *table = table_at(kernel, number);
    const uint8_t *order = order_from(kernel, table, columns);
    Trie *trie = &table->primary;
    while (trie && memcmp(trie->order, order, trie->columns)) trie = trie->next;
    if (trie) return trie;
    Id row[MAX_COLUMNS];
    trie = kernel->unfinished = allocate(kernel, 1, sizeof(Trie));
    memcpy(trie->order, order, trie->columns = table->primary.columns);
    fill_trie(kernel->workers, trie, &table->primary.root, row, 0);
    kernel->unfinished = NULL;
    trie->next = table->primary.next;
    return table->primary.next = trie;
}

static PyObject *add_table(Kernel *kernel, PyObject *arguments) {
    int columns, watched;
    if (!PyArg_ParseTuple(arguments, "ip", &columns, &watched)) return NULL;
    if (columns < 1 || columns > MAX_COLUMNS) refuse(kernel, PyExc_ValueError, "a table has 1 to 256 columns");
    Table **tables = realloc(kernel->tables, (kernel->table_count + 1) * sizeof(Table *));
    if (!tables) fail(kernel->workers);
    kernel->tables = tables;
    Table *table = allocate(kernel, 1, sizeof(Table));
    table->primary.columns = columns, table->watched = watched, table->number = (Id)kernel->table_count;
    for (int i = 0; i < columns; i++) table->primary.order[i] = (uint8_t)i;
    tables[kernel->table_count++] = table;
    return number_of(table->number);
}

static PyObject *add_trigger(Kernel *kernel, PyObject *arguments) {
    Py_ssize_t table, number;
    PyObject *needs;
    if (!PyArg_ParseTuple(arguments, "nnO!", &table, &number, &PyTuple_Type, &needs)) return NULL;
    Plan **first = &table_at(kernel, table)->plans, *plan = allocate(kernel, 1, sizeof(Plan));
    plan->number = number, plan->table = table, plan->next = *first, *first = plan;
    read_ids(kernel, needs, &plan->needs);
    Py_RETURN_NONE;
}

static void free_frame(Frame *frame) {
    free(frame->registers);
    free((void *)frame->cursors);
    *frame = (Frame){0};
}

static PyObject *set_plan(Kernel *kernel, PyObject *arguments) {
    PyObject *code, *registers, *cursors, *order;
    Py_ssize_t table;
    int feeds;
    Plan *plan = kernel->lacking;
    if (!PyArg_ParseTuple(arguments, "O!O!O!p", &PyTuple_Type, &code, &PyTuple_Type, &registers, &PyTuple_Type,
                          &cursors, &feeds))
        return NULL;
    if (!plan) refuse(kernel, PyExc_RuntimeError, "no plan is wanted");
    for (int number = 0; number < WORKERS; number++) {
        Frame *frame = plan->frames + number;
        free_frame(frame);
        frame->registers = allocate(kernel, PyTuple_GET_SIZE(registers) + APART / sizeof(Id), sizeof(Id));
        frame->cursors = allocate(kernel, PyTuple_GET_SIZE(cursors) + APART / sizeof(Level *), sizeof(Level *));
        for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(registers); i++)
            frame->registers[i] = checked_id(kernel, PyTuple_GET_ITEM(registers, i));
        frame->cursors[0] = &kernel->workers[number].fresh;
        for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(cursors); i++) {
            if (PyTuple_GET_ITEM(cursors, i) == Py_None) continue;
            if (!PyArg_ParseTuple(PyTuple_GET_ITEM(cursors, i), "nO", &table, &order)) return NULL;
            frame->cursors[i] = &trie_at(kernel, table, order)->root;
            plan->roams |= table == plan->table;
        }
    }
    read_ids(kernel, code, &plan->code);
    plan->feeds = feeds, plan->ready = true;
    kernel->lacking = NULL;
    Py_RETURN_NONE;
}

static PyObject *trie(Kernel *kernel, PyObject *arguments) {
    Py_ssize_t table;
    PyObject *order;
    return PyArg_ParseTuple(arguments, "nO", &table, &order) ? view_of(kernel, trie_at(kernel, table, order)) : NULL;
}

static PyObject *offer(Kernel *kernel, PyObject *arguments) {
    Py_ssize_t number;
    PyObject *columns, *rows;
    if (!PyArg_ParseTuple(arguments, "nOO!", &number, &columns, &PyTuple_Type, &rows)) return NULL;
    Table *table = table_at(kernel, number);
    const uint8_t *order = order_from(kernel, table, columns);
    Id row[MAX_COLUMNS];
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(rows); i++) {
        PyObject *tuple = PyTuple_GET_ITEM(rows, i);
        if (!PyTuple_Check(tuple) || PyTuple_GET_SIZE(tuple) != table->primary.columns)
            refuse(kernel, PyExc_TypeError, "a fact is a tuple with a number for each column");
        for (int column = 0; column < table->primary.columns; column++)
            row[column] = checked_id(kernel, PyTuple_GET_ITEM(tuple, order[column]));
        put(kernel->workers, pending_group(kernel->workers, table, row), row[table->primary.columns - 1]);
    }
    Py_RETURN_NONE;
}

static PyObject *run(Kernel *kernel, PyObject *arguments) {
    if (kernel->half_filed) refuse(kernel, PyExc_RuntimeError, "an earlier run was cut short");
    kernel->half_filed = true, kernel->undoable = kernel->log_all;
    kernel->lacking = saturate(kernel);
    kernel->half_filed = false;
    return kernel->lacking ? PyLong_FromSsize_t(kernel->lacking->number) : Py_NewRef(Py_None);
}

static PyObject *news(Kernel *kernel, PyObject *arguments) {
    Py_ssize_t mark;
    PyObject *found = PyArg_ParseTuple(arguments, "n", &mark) ? PyList_New(0) : NULL;
    for (size_t end = kernel->log.size; found && end > (size_t)mark;) {
        Table *table = kernel->tables[kernel->log.items[end - 1]];
        int length = table->primary.columns + 1;
        const Id *entry = kernel->log.items + (end -= length);
        if (!table->watched) continue;
        PyObject *tuple = PyTuple_New(length);
        for (int i = 0; tuple && i < length; i++) {
            PyObject *number = number_of(entry[i]);
            if (number) PyTuple_SET_ITEM(tuple, i, number);
            else Py_CLEAR(tuple);
        }
        if (!tuple || PyList_Append(found, tuple) < 0) Py_CLEAR(found);
        Py_XDECREF(tuple);
    }
    if (found && !kernel->log_all) kernel->log.size = 0;
    return found;
}

static PyObject *log_all(Kernel *kernel, PyObject *arguments) {
    int wanted;
    if (!PyArg_ParseTuple(arguments, "p", &wanted)) return NULL;
    kernel->log_all = wanted;
    return PyLong_FromSize_t(kernel->log.size);
}

static PyObject *undo(Kernel *kernel, PyObject *arguments) {
    Py_ssize_t mark;
    if (!PyArg_ParseTuple(arguments, "n", &mark)) return NULL;
    undo_to(kernel, (size_t)mark);
    kernel->half_filed &= !kernel->undoable;
    Py_RETURN_NONE;
}

static PyObject *has_pending(Kernel *kernel, PyObject *unused) {
    bool pending = kernel->half_filed;
    for (size_t i = 0; i < kernel->table_count; i++) pending |= queued(kernel->tables[i]) > 0;
    return PyBool_FromLong(pending);
}

static PyObject *shared_rounds(Kernel *kernel, PyObject *unused) { return PyLong_FromSize_t(kernel->shared); }

typedef PyObject *Method(Kernel *, PyObject *);

static PyObject *attempt(Method *method, Kernel *kernel, PyObject *arguments) {
    jmp_buf escape;
    kernel->workers->escape = &escape;
    if (setjmp(escape)) return PyErr_Occurred() ? NULL : PyErr_NoMemory();
    return method(kernel, arguments);
}

/* Every method that changes the kernel runs in here: one at a time, and with a way out. */
static PyObject *guarded(Method *method, Kernel *kernel, PyObject *arguments) {
    if (kernel->busy) return PyErr_Format(PyExc_RuntimeError, "the engine is at work, and can only be read");
    kernel->busy = true;
    PyObject *result = attempt(method, kernel, arguments);
    if (kernel->unfinished) clear(&kernel->unfinished->root, kernel->unfinished->columns - 1);
    free(kernel->unfinished);
    kernel->unfinished = NULL, kernel->workers->escape = NULL;
    kernel->version++;
    kernel->busy = false;
    return result;
}

#define GUARDED_METHODS(DO) \
    DO(add_table) DO(add_trigger) DO(set_plan) DO(trie) DO(offer) DO(run) DO(news) DO(log_all) DO(undo)
#define DEFINE(name) \
    static PyObject *guarded_##name(Kernel *kernel, PyObject *arguments) { return guarded(name, kernel, arguments); }
#define LIST(name) {#name, (PyCFunction)guarded_##name, METH_VARARGS, NULL},

GUARDED_METHODS(DEFINE)

static PyMethodDef kernel_methods[] = {
    GUARDED_METHODS(LIST){"has_pending", (PyCFunction)has_pending, METH_NOARGS, NULL},
    {"shared_rounds", (PyCFunction)shared_rounds, METH_NOARGS, NULL},
    {NULL},
};

static PyObject *kernel_new(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    PyTypeObject *set_view, *map_view;
    Py_ssize_t shared_from;
    if (!PyArg_ParseTuple(arguments, "O!O!n", &PyType_Type, &set_view, &PyType_Type, &map_view, &shared_from))
        return NULL;
    if (!PyType_IsSubtype(set_view, &ViewType) || !PyType_IsSubtype(map_view, &ViewType))
        return PyErr_Format(PyExc_TypeError, "a kernel takes two subclasses of View");
    Kernel *kernel = (Kernel *)type->tp_alloc(type, 0);
    if (!kernel) return NULL;
    kernel->set_view = (PyTypeObject *)Py_NewRef(set_view), kernel->map_view = (PyTypeObject *)Py_NewRef(map_view);
    kernel->shared_from = (size_t)shared_from;
    for (int i = 0; i < WORKERS; i++) kernel->workers[i] = (Worker){.kernel = kernel, .number = i};
    return (PyObject *)kernel;
}

static void free_table(Table *table) {
    for (Trie *trie = &table->primary, *next; trie; trie = next) {
        next = trie->next;
        clear(&trie->root, trie->columns - 1);
        if (trie != &table->primary) free(trie);
    }
    for (Plan *plan = table->plans, *next; plan; plan = next) {
        next = plan->next;
        for (int i = 0; i < WORKERS; i++) free_frame(plan->frames + i);
        void *parts[] = {plan->needs.items, plan->code.items, plan};
        for (size_t i = 0; i < Py_ARRAY_LENGTH(parts); i++) free(parts[i]);
    }
    forget_pending(table, table->pending);
    free(table);
}

static void kernel_dealloc(Kernel *kernel) {
    for (size_t i = 0; i < kernel->table_count; i++) free_table(kernel->tables[i]);
    free(kernel->tables);
    free(kernel->log.items);
    for (Worker *worker = kernel->workers; worker < kernel->workers + WORKERS; worker++) {
        free(worker->share.items);
        free(worker->news.items);
        free(worker->more.items);
        clear(&worker->fresh_index, 0);
    }
    Py_DECREF(kernel->set_view);
    Py_DECREF(kernel->map_view);
    Py_TYPE(kernel)->tp_free(kernel);
}

static PyTypeObject KernelType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "elchase.kernel.Kernel",
    .tp_basicsize = sizeof(Kernel),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = kernel_new,
    .tp_dealloc = (destructor)kernel_dealloc,
    .tp_methods = kernel_methods,
};

#ifdef FAILING_ALLOCATIONS
_Atomic long allocations_left;

static PyObject *fail_allocation(PyObject *module, PyObject *number) {
    allocations_left = PyLong_AsLong(number);
    Py_RETURN_NONE;
}
#endif

static PyMethodDef functions[] = {
    {"direct_steps", direct_steps, METH_VARARGS, NULL},
#ifdef FAILING_ALLOCATIONS
    {"fail_allocation", fail_allocation, METH_O, NULL},
#endif
    {NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "kernel", .m_size = -1, .m_methods = functions};

/* setup.py defines the name, which holds a checksum of these sources. */
PyMODINIT_FUNC MODULE_INIT(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddType(module, &KernelType) < 0 || PyModule_AddType(module, &ViewType) < 0))
        Py_CLEAR(module);
    return module;
}
