/* A level of a trie, as Python reads it. views.py builds the interfaces of sets and mappings on this.
 *
 * A view keeps the path to its level, and finds the level anew after any change. No level is held across a call that
 * could run Python code, since that code could change the tables: ids are copied out first.
 */

#include "kernel.h"

typedef struct {
    PyObject_VAR_HEAD
    Kernel *kernel;
    Trie *trie;
    const Level *level; /* as of `version` */
    uint64_t version;
    Id path[1];
} View;

static const Level NOTHING;

/* 1 for a number that can be an id, 0 for anything else, and -1 for an error. */
int id_from(PyObject *number, Id *id) {
    int overflow;
    if (!PyLong_Check(number) && !PyIndex_Check(number)) return PyObject_Hash(number) == -1 ? -1 : 0;
    long long value = PyLong_AsLongLongAndOverflow(number, &overflow);
    if (value == -1 && PyErr_Occurred()) return -1;
    *id = (Id)value;
    return !overflow && value > INT32_MIN && value <= INT32_MAX;
}

static const Level *level_under(const Level *level, Id id) {
    Py_ssize_t slot = find(level, id);
    return slot < 0 ? &NOTHING : below(level, slot);
}

static const Level *level_of(View *view) {
    if (!view->level || view->version != view->kernel->version) {
        view->level = &view->trie->root;
        for (Py_ssize_t i = 0; i < Py_SIZE(view); i++) view->level = level_under(view->level, view->path[i]);
        view->version = view->kernel->version;
    }
    return view->level;
}

/* NULL for anything but a view. */
const Level *level_in_view(PyObject *object) {
    return PyObject_TypeCheck(object, &ViewType) ? level_of((View *)object) : NULL;
}

static int depth_of(const View *view) { return view->trie->columns - 1 - (int)Py_SIZE(view); }

static View *new_view(Kernel *kernel, Trie *trie, Py_ssize_t length, bool as_set) {
    PyTypeObject *type = as_set || length == trie->columns - 1 ? kernel->set_view : kernel->map_view;
    View *view = (View *)type->tp_alloc(type, length);
    if (view) view->kernel = (Kernel *)Py_NewRef(kernel), view->trie = trie;
    return view;
}

PyObject *view_of(Kernel *kernel, Trie *trie) { return (PyObject *)new_view(kernel, trie, 0, false); }

static void view_dealloc(View *view) {
    Py_XDECREF(view->kernel);
    Py_TYPE(view)->tp_free(view);
}

static Py_ssize_t view_length(View *view) { return level_of(view)->size; }

static int view_contains(View *view, PyObject *number) {
    Id id;
    int status = id_from(number, &id);
    return status <= 0 ? status : find(level_of(view), id) >= 0;
}

static PyObject *view_ids(View *view, PyObject *unused) {
    PyObject *list = PyList_New(0);
    const Level *level = level_of(view);
    for (size_t slot = 0; list && slot < span(level); slot++) {
        if (ids_of(level)[slot] == VACANT) continue;
        PyObject *number = number_of(ids_of(level)[slot]); /* making numbers starts no garbage collection */
        if (!number || PyList_Append(list, number) < 0) Py_CLEAR(list);
        Py_XDECREF(number);
    }
    return list;
}

static PyObject *view_iter(View *view) {
    PyObject *list = view_ids(view, NULL), *iterator = list ? PyObject_GetIter(list) : NULL;
    Py_XDECREF(list);
    return iterator;
}

static PyObject *view_as_set(View *view, PyObject *unused) {
    View *keys = new_view(view->kernel, view->trie, Py_SIZE(view), true);
    if (keys) memcpy(keys->path, view->path, Py_SIZE(view) * sizeof(Id));
    return (PyObject *)keys;
}

static bool branches(const View *view) {
    if (!depth_of(view)) PyErr_SetString(PyExc_TypeError, "the last level of a trie is a set");
    return depth_of(view) > 0;
}

static PyObject *child_of(View *view, Id id) {
    View *child = new_view(view->kernel, view->trie, Py_SIZE(view) + 1, false);
    if (!child) return NULL;
    memcpy(child->path, view->path, Py_SIZE(view) * sizeof(Id));
    child->path[Py_SIZE(view)] = id;
    return (PyObject *)child;
}

/* Without a `fallback`, a missing key is an error. */
static PyObject *look_up(View *view, PyObject *key, PyObject *fallback) {
    Id id;
    int status = branches(view) ? id_from(key, &id) : -1;
    if (status < 0) return NULL;
    if (status && find(level_of(view), id) >= 0) return child_of(view, id);
    if (fallback) return Py_NewRef(fallback);
    PyObject *arguments = PyTuple_Pack(1, key);
    if (arguments) PyErr_SetObject(PyExc_KeyError, arguments);
    Py_XDECREF(arguments);
    return NULL;
}

static PyObject *view_subscript(View *view, PyObject *key) { return look_up(view, key, NULL); }

static PyObject *view_get(View *view, PyObject *const *arguments, Py_ssize_t count) {
    if (count < 1 || count > 2) return PyErr_Format(PyExc_TypeError, "get takes a key, and perhaps a default");
    return look_up(view, arguments[0], count == 2 ? arguments[1] : Py_None);
}

/* Between two views, only the ids that are kept become Python's numbers. */
static PyObject *sift_view(View *view, View *items, int wanted) {
    PyObject *found = PySet_New(NULL);
    const Level *probed = level_of(view), *level = level_of(items);
    for (size_t slot = 0; found && slot < span(level); slot++) {
        Id id = ids_of(level)[slot];
        if (id == VACANT || (find(probed, id) >= 0) != wanted) continue;
        PyObject *number = number_of(id);
        if (!number || PySet_Add(found, number) < 0) Py_CLEAR(found);
        Py_XDECREF(number);
    }
    return found;
}

/* The items of an iterable that are in the view, or those that are not, as a set. */
static PyObject *sift(View *view, PyObject *items, int wanted) {
    if (PyObject_TypeCheck(items, &ViewType)) return sift_view(view, (View *)items, wanted);
    PyObject *iterator = PyObject_GetIter(items), *found = iterator ? PySet_New(NULL) : NULL, *item;
    while (found && (item = PyIter_Next(iterator))) {
        int status = view_contains(view, item);
        if (status < 0 || (status == wanted && PySet_Add(found, item) < 0)) Py_CLEAR(found);
        Py_DECREF(item);
    }
    Py_XDECREF(iterator);
    if (PyErr_Occurred()) Py_CLEAR(found);
    return found;
}

static PyObject *view_among(View *view, PyObject *items) { return sift(view, items, 1); }

static PyObject *view_outside(View *view, PyObject *items) { return sift(view, items, 0); }

static PyMethodDef view_methods[] = {
    {"get", (PyCFunction)(void (*)(void))view_get, METH_FASTCALL, NULL},
    {"_as_set", (PyCFunction)view_as_set, METH_NOARGS, NULL},
    {"_among", (PyCFunction)view_among, METH_O, NULL},
    {"_outside", (PyCFunction)view_outside, METH_O, NULL},
    {NULL},
};

PyTypeObject ViewType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "elchase.kernel.View",
    .tp_basicsize = sizeof(View),
    .tp_itemsize = sizeof(Id),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_DISALLOW_INSTANTIATION,
    .tp_dealloc = (destructor)view_dealloc,
    .tp_iter = (getiterfunc)view_iter,
    .tp_as_sequence = &(PySequenceMethods){.sq_length = (lenfunc)view_length, .sq_contains = (objobjproc)view_contains},
    .tp_as_mapping = &(PyMappingMethods){.mp_length = (lenfunc)view_length, .mp_subscript = (binaryfunc)view_subscript},
    .tp_methods = view_methods,
};
