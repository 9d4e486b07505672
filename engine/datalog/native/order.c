/* The direct steps of a preorder that is given by all that lies above each member. Its twin is in model/order.py.
 *
 * In a preorder, what lies strictly above a member has less above it. So the sizes of the sets tell the equivalents,
 * and of the others the largest is a direct step.
 */

#include "kernel.h"

/* Members go by their position in the list of keys. Those with a set come first, then those with an only parent. */
typedef struct {
    Id id, leader;         /* the first of its equivalents */
    Id inside, implied;    /* the last member that has it above itself, and above a direct step */
    size_t start, size;    /* of its set in `uppers`; without a set, `start` is the parent */
    PyObject *key, *alone; /* its number, and the tuple of just that */
} Member;

typedef struct {
    Member *members;
    Id *positions; /* by id */
    size_t count, with_set, id_count;
    Vector uppers, left, direct;
} Order;

static bool refuse(const char *message) {
    if (!PyErr_Occurred()) PyErr_SetString(PyExc_ValueError, message);
    return false;
}

static Id position_of(const Order *order, Id id) { return id < order->id_count ? order->positions[id] : NONE; }

static bool read_members(Order *order, PyObject *keys) {
    order->count = (size_t)PyTuple_GET_SIZE(keys);
    if (!(order->members = calloc(order->count + 1, sizeof(Member)))) return false;
    for (size_t i = 0; i < order->count; i++) {
        Member *member = order->members + i;
        member->key = PyTuple_GET_ITEM(keys, i), member->leader = (Id)i, member->inside = member->implied = NONE;
        if (id_from(member->key, &member->id) <= 0 || member->id >= VACANT) return refuse("a member has 31 bits");
        order->id_count = Py_MAX(order->id_count, (size_t)member->id + 1);
    }
    if (!(order->positions = calloc(order->id_count + 1, sizeof(Id)))) return false;
    memset(order->positions, 0xFF, order->id_count * sizeof(Id));
    for (size_t i = 0; i < order->count; i++) order->positions[order->members[i].id] = (Id)i;
    return true;
}

static bool add_uppers(Order *order, const Id *ids, size_t count) {
    Vector *uppers = &order->uppers;
    if (!make_room(uppers, count)) return false;
    for (size_t i = 0; i < count; i++) {
        Id position = position_of(order, ids[i]);
        uppers->items[uppers->size] = position;
        uppers->size += position != NONE;
    }
    return true;
}

static bool read_set(Order *order, PyObject *set) {
    const Level *level = level_in_view(set);
    if (level) return add_uppers(order, ids_of(level), span(level));
    PyObject *iterator = PyObject_GetIter(set), *item;
    bool fine = iterator != NULL;
    while (fine && (item = PyIter_Next(iterator))) {
        Id id;
        int status = id_from(item, &id);
        fine = status >= 0 && add_uppers(order, &id, (size_t)status);
        Py_DECREF(item);
    }
    Py_XDECREF(iterator);
    return fine && !PyErr_Occurred();
}

static bool read_sets(Order *order, PyObject *sets, PyObject *parents) {
    for (size_t i = 0; i < order->count; i++) {
        Member *member = order->members + i;
        Id parent;
        if (i < order->with_set) {
            member->start = order->uppers.size;
            if (PyErr_CheckSignals() < 0 || !read_set(order, PyTuple_GET_ITEM(sets, i))) return false;
            member->size = order->uppers.size - member->start;
            if (!make_room(&order->left, member->size) || !make_room(&order->direct, member->size)) return false;
        } else if (id_from(PyTuple_GET_ITEM(parents, i - order->with_set), &parent) > 0 &&
                   (member->start = position_of(order, parent)) < i) {
            member->size = order->members[member->start].size + 1;
        } else {
            return refuse("an only parent comes before its child");
        }
    }
    return true;
}

static const Id *uppers_of(const Order *order, const Member *member) { return order->uppers.items + member->start; }

/* Note that all above `upper` is above the member at this position too. False if that is not so. */
static bool imply(Order *order, Id position, Member *upper) {
    bool inside = true;
    for (; upper >= order->members + order->with_set; upper = order->members + upper->start) {
        if (upper->implied == position) return inside;
        inside &= upper->inside == position;
        upper->implied = position;
    }
    for (size_t i = 0; i < upper->size; i++) {
        Member *each = order->members + uppers_of(order, upper)[i];
        inside &= each->inside == position;
        each->implied = position;
    }
    return inside;
}

/* Fill `direct`, for which there is room. False if the sets are those of no preorder. */
static bool find_direct(Order *order, Id position) {
    Member *members = order->members, *member = members + position;
    Id *left = order->left.items;
    size_t count = 0;
    for (size_t i = 0; i < member->size; i++) {
        Member *upper = members + uppers_of(order, member)[i];
        upper->inside = position;
        if (upper->size < member->size) left[count++] = (Id)(upper - members);
        else if (upper->size > member->size || upper->leader != member->leader) return false;
    }
    if (member->inside != position) return false;
    for (size_t i = 0; member->leader != position && i < member->size; i++)
        if (members[uppers_of(order, members + member->leader)[i]].inside != position) return false;
    for (order->direct.size = 0; count;) {
        size_t most = 0, kept = 0;
        for (size_t i = 0; i < count; i++) most = Py_MAX(most, members[left[i]].size);
        for (size_t i = 0; i < count; i++) {
            Member *upper = members + left[i];
            if (upper->size != most) continue;
            order->direct.items[order->direct.size++] = left[i];
            if (upper->implied != position && !imply(order, position, upper)) return false;
        }
        for (size_t i = 0; i < count; i++)
            if (members[left[i]].implied != position && members[left[i]].size != most) left[kept++] = left[i];
        count = kept;
    }
    return true;
}

/* Most members have one parent, and share its tuple with their siblings. */
static PyObject *tuple_of(Order *order, const Vector *positions) {
    Member *only = positions->size == 1 ? order->members + positions->items[0] : NULL;
    if (only && only->alone) return Py_NewRef(only->alone);
    PyObject *tuple = PyTuple_New((Py_ssize_t)positions->size);
    for (size_t i = 0; tuple && i < positions->size; i++)
        PyTuple_SET_ITEM(tuple, i, Py_NewRef(order->members[positions->items[i]].key));
    if (only) only->alone = Py_XNewRef(tuple);
    return tuple;
}

static PyObject *steps_of(Order *order) {
    Member *members = order->members;
    for (Member *member = members; member < members + order->with_set; member++)
        for (size_t i = 0; i < member->size; i++)
            if (members[uppers_of(order, member)[i]].size == member->size)
                member->leader = Py_MIN(member->leader, uppers_of(order, member)[i]);
    PyObject *parents = PyDict_New(), *leaders = PyDict_New(), *steps = NULL;
    bool fine = parents && leaders;
    for (Id i = 0; fine && i < order->with_set; i++) {
        if (!find_direct(order, i)) {
            steps = Py_NewRef(Py_None);
            break;
        }
        PyObject *tuple = tuple_of(order, &order->direct);
        fine = tuple && PyDict_SetItem(parents, members[i].key, tuple) == 0 && PyErr_CheckSignals() == 0;
        Py_XDECREF(tuple);
        const Member *leader = members + members[i].leader;
        if (fine && leader != members + i) fine = PyDict_SetItem(leaders, members[i].key, leader->key) == 0;
    }
    if (fine && !steps) steps = PyTuple_Pack(2, parents, leaders);
    Py_XDECREF(parents);
    Py_XDECREF(leaders);
    return steps;
}

/* It takes three tuples: the members, the sets of the first ones, and the only parents of the rest. */
PyObject *direct_steps(PyObject *module, PyObject *arguments) {
    PyObject *keys, *sets, *parents, *steps = NULL;
    if (!PyArg_ParseTuple(arguments, "O!O!O!", &PyTuple_Type, &keys, &PyTuple_Type, &sets, &PyTuple_Type, &parents))
        return NULL;
    Order order = {.with_set = (size_t)PyTuple_GET_SIZE(sets)};
    if (PyTuple_GET_SIZE(keys) != PyTuple_GET_SIZE(sets) + PyTuple_GET_SIZE(parents))
        refuse("each member has a set or an only parent");
    else if (read_members(&order, keys) && read_sets(&order, sets, parents))
        steps = steps_of(&order);
    if (!steps && !PyErr_Occurred()) PyErr_NoMemory();
    for (size_t i = 0; order.members && i < order.count; i++) Py_XDECREF(order.members[i].alone);
    void *parts[] = {order.members, order.positions, order.uppers.items, order.left.items, order.direct.items};
    for (size_t i = 0; i < Py_ARRAY_LENGTH(parts); i++) free(parts[i]);
    return steps;
}
