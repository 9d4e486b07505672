/* The twin of `numbered` in plain_lines.py. It makes a string only for a spelling that is new. */

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>

#define BATCH 192            /* terms that are looked up together */
#define TERMS_PER_TURN 12288 /* a multiple of that */

#ifdef __GNUC__
#define prefetch(address) __builtin_prefetch(address)
#else
#define prefetch(address) (void)(address)
#endif

typedef struct {
    PyObject *spelling; /* NULL in a free slot */
    uint32_t hash, number;
} Slot;

typedef struct {
    const char *start;
    Py_ssize_t size;
    uint32_t hash;
} Term;

typedef struct {
    PyObject *spellings;
    Slot *slots; /* linear probing, at most half full */
    size_t mask;
} Numbering;

static bool make_room(Numbering *numbering) {
    size_t mask = numbering->mask, most = (size_t)PyList_GET_SIZE(numbering->spellings) + BATCH;
    if (2 * most < mask) return true;
    while (2 * most >= mask) mask = mask * 2 + 1;
    Slot *slots = mask < UINT32_MAX ? PyMem_Calloc(mask + 1, sizeof(Slot)) : NULL;
    if (!slots) return PyErr_NoMemory() != NULL;
    for (size_t i = 0; numbering->slots && i <= numbering->mask; i++) {
        if (!numbering->slots[i].spelling) continue;
        size_t place = numbering->slots[i].hash & mask;
        while (slots[place].spelling) place = (place + 1) & mask;
        slots[place] = numbering->slots[i];
    }
    PyMem_Free(numbering->slots);
    numbering->slots = slots, numbering->mask = mask;
    return true;
}

/* NULL for an error. */
static const Slot *slot_of(Numbering *numbering, Term term) {
    for (size_t place = term.hash & numbering->mask;; place = (place + 1) & numbering->mask) {
        Slot *slot = numbering->slots + place;
        if (!slot->spelling) {
            uint32_t number = (uint32_t)PyList_GET_SIZE(numbering->spellings);
            *slot = (Slot){PyUnicode_FromStringAndSize(term.start, term.size), term.hash, number};
            bool added = slot->spelling && PyList_Append(numbering->spellings, slot->spelling) == 0;
            Py_XDECREF(slot->spelling);
            return added ? slot : NULL;
        }
        if (slot->hash != term.hash) continue;
        Py_ssize_t size;
        const char *known = PyUnicode_AsUTF8AndSize(slot->spelling, &size);
        if (!known) return NULL;
        if (size == term.size && !memcmp(known, term.start, (size_t)size)) return slot;
    }
}

/* Lookups mostly wait for memory, so ask at once for all that they will need. */
static bool write_numbers(Numbering *numbering, Term *terms, int count, uint32_t *numbers) {
    if (!make_room(numbering)) return false;
    for (Term *term = terms; term < terms + count; term++) {
        term->hash = (uint32_t)PyHash_GetFuncDef()->hash(term->start, term->size); /* its key is secret */
        prefetch(numbering->slots + (term->hash & numbering->mask));
    }
    for (int i = 0; i < count; i++) {
        uintptr_t spelling = (uintptr_t)numbering->slots[terms[i].hash & numbering->mask].spelling;
        if (spelling) prefetch((void *)(spelling + 32)), prefetch((void *)(spelling + 96));
    }
    for (int i = 0; i < count; i++) {
        const Slot *slot = slot_of(numbering, terms[i]);
        if (!slot) return false;
        numbers[i] = slot->number;
    }
    return true;
}

static const char *line_end(const char *line, const char *end) {
    const char *found = memchr(line, '\n', (size_t)(end - line));
    return found ? found : end;
}

/* How many numbers were written; or -1 for an error, and for a line of another form. */
static Py_ssize_t read_lines(Numbering *numbering, const char *line, const char *end, uint32_t *numbers) {
    Term terms[BATCH];
    Py_ssize_t count = 0;
    int waiting = 0;
    for (const char *stop; line < end; line = stop + 1) {
        stop = line_end(line, end);
        if (line == stop || *line == '#') continue;
        if ((*line != '<' && *line != '_') || stop - line < 2 || memcmp(stop - 2, " .", 2)) return -1;
        const char *start = line, *last = stop - 2;
        for (int i = 0; i < 3; i++) {
            const char *space = i < 2 ? memchr(start, ' ', (size_t)(last - start)) : last;
            if (!space) return -1;
            terms[waiting++] = (Term){start, space - start, 0};
            start = space + 1;
        }
        if (waiting < BATCH) continue;
        if (!write_numbers(numbering, terms, BATCH, numbers + count)) return -1;
        count += BATCH, waiting = 0;
        if (count % TERMS_PER_TURN) continue;
        PyEval_RestoreThread(PyEval_SaveThread());
        if (PyErr_CheckSignals() < 0) return -1;
    }
    return write_numbers(numbering, terms, waiting, numbers + count) ? count + waiting : -1;
}

static PyObject *numbered(PyObject *module, PyObject *text) {
    Py_ssize_t size, lines = 0, count = -1;
    const char *start = PyUnicode_AsUTF8AndSize(text, &size);
    if (!start) return NULL;
    for (const char *line = start, *stop; line < start + size; line = stop + 1) {
        stop = line_end(line, start + size);
        lines += stop - line >= 4; /* a shorter one has no room for the three spaces and the dot */
    }
    Numbering numbering = {PyList_New(0), NULL, 0};
    uint32_t *numbers = PyMem_New(uint32_t, 3 * (size_t)lines + 3);
    if (!numbers) PyErr_NoMemory();
    else if (numbering.spellings) count = read_lines(&numbering, start, start + size, numbers);
    PyObject *result = PyErr_Occurred() ? NULL
                       : count < 0      ? Py_NewRef(Py_None)
                                        : Py_BuildValue("Oy#", numbering.spellings, numbers, count * 4);
    Py_XDECREF(numbering.spellings);
    PyMem_Free(numbering.slots);
    PyMem_Free(numbers);
    return result;
}

static PyMethodDef functions[] = {{"numbered", numbered, METH_O, NULL}, {NULL}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "lines", .m_size = -1, .m_methods = functions};

/* setup.py defines the name, which holds a checksum of this file. */
PyMODINIT_FUNC MODULE_INIT(void) { return PyModule_Create(&definition); }
