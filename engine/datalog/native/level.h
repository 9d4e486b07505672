/* One level of a trie: a set of 32-bit ids. In a level that `branches`, each id has a level below it. */

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#if defined(__SSE2__) && defined(__GNUC__)
#include <emmintrin.h>
#endif

/* Memory comes from the C library. Python's allocators can have hooks that wait for the GIL, as tracemalloc's do. */
#ifdef FAILING_ALLOCATIONS /* for tests: the allocation with this number fails */
extern _Atomic long allocations_left;
#define malloc(size) (--allocations_left ? malloc(size) : NULL)
#define calloc(count, size) (--allocations_left ? calloc(count, size) : NULL)
#define realloc(block, size) (--allocations_left ? realloc(block, size) : NULL)
#endif

typedef uint32_t Id;

#define VACANT 0x80000000u /* the one 32-bit number that is no id */
#define BUCKET 8 /* slots that are searched at once */

enum Layout {
    PACKED, /* the first `size` slots, of one bucket at most */
    HASHED, /* linear probing from the start of a bucket */
    DIRECT, /* an id is its own slot; a bitmap before the block tells which are taken, and stays in the cache */
};

/* All zeros is the empty level. The block has 2^bits ids, and then as many levels if it branches. */
typedef struct {
    uint32_t size;
    uint16_t salt; /* with one hash function for all, copying a level in its own order would pile up collisions */
    uint8_t bits, layout;
    union {
        Id few[2]; /* where `bits` is 0 */
        Id *block;
    };
} Level;

static inline size_t capacity(const Level *level) { return (size_t)1 << level->bits; }

static inline Id *ids_of(const Level *level) { return level->bits ? level->block : (Id *)level->few; }

/* How many slots to look at. Those that are not VACANT hold the ids. */
static inline size_t span(const Level *level) { return level->layout == PACKED ? level->size : capacity(level); }

static inline Level *below(const Level *level, size_t slot) { return (Level *)(level->block + capacity(level)) + slot; }

/* An even number, so that the levels in the block stay aligned. */
static inline size_t bitmap_words(const Level *level) {
    return level->layout == DIRECT ? capacity(level) / 64 * 2 + 2 : 0;
}

static inline uint32_t *bitmap_word(const Level *level, Id id) { return level->block - 1 - id / 32; }

static inline void free_block(Level *level) {
    if (level->bits) free(level->block - bitmap_words(level));
}

static inline size_t home(const Level *level, Id id) {
    return (Id)((id ^ level->salt) * 0x9E3779B1u) >> (32 - level->bits) & ~(BUCKET - 1u);
}

/* The first of four or eight slots that has the id, or -1. A loop would cost a mispredicted branch. */
static inline int scan(const Id *ids, bool eight, Id id) {
#if defined(__SSE2__) && defined(__GNUC__)
    __m128i wanted = _mm_set1_epi32((int)id);
    __m128i low = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)ids), wanted);
    __m128i high = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)ids + eight), wanted);
    int found = _mm_movemask_epi8(_mm_packs_epi32(low, high));
    return found ? __builtin_ctz(found) / 2 : -1;
#else
    for (int slot = 0; slot < 4 + 4 * eight; slot++)
        if (ids[slot] == id) return slot;
    return -1;
#endif
}

/* The id's slot, or -1. */
static inline Py_ssize_t find(const Level *level, Id id) {
    if (level->layout == DIRECT)
        return id < capacity(level) && *bitmap_word(level, id) >> id % 32 & 1 ? (Py_ssize_t)id : -1;
    if (level->layout == HASHED) {
        for (size_t start = home(level, id);; start = (start + BUCKET) & (capacity(level) - 1)) {
            int slot = scan(level->block + start, true, id);
            if (slot >= 0) return start + slot;
            if (level->block[start + BUCKET - 1] == VACANT) return -1;
        }
    }
    if (level->bits > 1) return scan(level->block, level->bits > 2, id);
    const Id *ids = ids_of(level);
    return level->size > 0 && ids[0] == id ? 0 : level->size > 1 && ids[1] == id ? 1 : -1;
}

/* For an id that is new, in a level with room for it. */
static inline size_t place(Level *level, Id id) {
    size_t slot = level->layout == PACKED ? level->size : id;
    if (level->layout == HASHED) {
        slot = home(level, id);
        while (level->block[slot + BUCKET - 1] != VACANT) slot = (slot + BUCKET) & (capacity(level) - 1);
        slot += scan(level->block + slot, true, VACANT);
    }
    if (level->layout == DIRECT) *bitmap_word(level, id) |= 1u << id % 32;
    ids_of(level)[slot] = id;
    level->size++;
    return slot;
}

static inline bool has_room(const Level *level, Id id, bool branches) {
    if (level->layout == DIRECT) return id < capacity(level);
    if (level->layout == HASHED) return level->size < capacity(level) / 4 * 3;
    return level->size < (level->bits ? capacity(level) : branches ? 0 : 2);
}

/* Lay the level out anew, with room for this id too. Without the memory, it stays as it is. */
static inline bool rebuild(Level *level, Id id, bool branches) {
    const Id *ids = ids_of(level);
    size_t size = (size_t)level->size + 1, slots = span(level);
    Level fresh = {.salt = (uint16_t)(id * 0x9E3779B1u >> 16), .bits = 1};
    if (size <= BUCKET) {
        while (capacity(&fresh) < size) fresh.bits++;
    } else {
        uint64_t highest = id;
        for (size_t slot = 0; slot < slots; slot++)
            if (ids[slot] != VACANT && ids[slot] > highest) highest = ids[slot];
        while (capacity(&fresh) / 4 * 3 < size) fresh.bits++;
        fresh.layout = highest >> fresh.bits < (branches ? 4u : 2u) && highest < VACANT ? DIRECT : HASHED;
        if (fresh.layout == DIRECT)
            for (fresh.bits = 1; highest >> fresh.bits;) fresh.bits++;
    }
    size_t words = bitmap_words(&fresh);
    uint64_t bytes = ((uint64_t)(sizeof(Id) + branches * sizeof(Level)) << fresh.bits) + words * sizeof(Id);
    if (fresh.bits > 31 || bytes > PY_SSIZE_T_MAX || !(fresh.block = malloc((size_t)bytes))) return false;
    if (words) memset(fresh.block, 0, words * sizeof(Id));
    fresh.block += words;
    for (size_t slot = 0, end = capacity(&fresh); slot < end; slot++) fresh.block[slot] = VACANT;
    for (size_t slot = 0; slot < slots; slot++) {
        if (ids[slot] == VACANT) continue;
        size_t moved = place(&fresh, ids[slot]);
        if (branches) *below(&fresh, moved) = *below(level, slot);
    }
    free_block(level);
    *level = fresh;
    return true;
}

/* The slot of an id that is new, or -1 without the memory. The level below it starts empty. */
static inline Py_ssize_t insert(Level *level, Id id, bool branches) {
    if (!has_room(level, id, branches) && !rebuild(level, id, branches)) return -1;
    size_t slot = place(level, id);
    if (branches) *below(level, slot) = (Level){0};
    return slot;
}

/* Empty a level that has `depth` levels below it. */
static inline void clear(Level *level, int depth) {
    for (size_t slot = 0, end = depth ? span(level) : 0; slot < end; slot++)
        if (level->block[slot] != VACANT) clear(below(level, slot), depth - 1);
    free_block(level);
    *level = (Level){0};
}

static inline void move_slot(Level *level, size_t to, size_t from, bool branches) {
    ids_of(level)[to] = ids_of(level)[from];
    if (branches) *below(level, to) = *below(level, from);
}

static inline void vacate(Level *level, size_t slot, bool branches) {
    level->size--;
    if (level->layout == PACKED) {
        move_slot(level, slot, level->size, branches);
        slot = level->size;
    } else if (level->layout == DIRECT) {
        *bitmap_word(level, (Id)slot) &= ~(1u << slot % 32);
    } else { /* close the gap, so that no search stops at it */
        size_t mask = capacity(level) - 1;
        for (size_t next = (slot + 1) & mask; level->block[next] != VACANT; next = (next + 1) & mask) {
            if (((next - home(level, level->block[next])) & mask) < ((next - slot) & mask)) continue;
            move_slot(level, slot, next, branches);
            slot = next;
        }
    }
    ids_of(level)[slot] = VACANT;
    if (!level->size) clear(level, 0);
    else if (level->size < span(level) / 64) rebuild(level, 0, branches);
}

/* Take a path out of a trie, if it is there, and with it the levels that become empty. */
static inline void remove_path(Level *level, const Id *path, int depth) {
    Py_ssize_t slot = find(level, *path);
    if (slot < 0) return;
    if (depth) remove_path(below(level, slot), path + 1, depth - 1);
    if (!depth || !below(level, slot)->size) vacate(level, slot, depth > 0);
}
