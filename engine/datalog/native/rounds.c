/* Semi-naive evaluation. A round files the groups that are pending in one table, while no other table changes.
 *
 * Two workers can share a round if no plan reads another group of that table: each changes only its own groups, and
 * derives into pending facts of its own. The shares are fixed in advance, so every run leaves the same tries.
 */

#include "kernel.h"

#ifndef HAVE_FORK
#define getpid() 0
#endif

#define STEPS_PER_TURN 4000000 /* of the first worker, between Python's turns */
#define STEPS_PER_GLANCE 5000  /* of the second, between looking whether it is to pause */
#define MICROSECONDS_PER_TURN 50000
#define NEIGHBOURS 16 /* ids whose levels lie side by side, and so go to one worker */

/* The locks serve as signals: each starts taken, and is released to send one. */
enum Signal { PAUSE, HALTED, GO_ON, SIGNALS };

typedef struct Round {
    Table *table;
    Pending batch[WORKERS];
    PyThread_type_lock signals[SIGNALS];
    bool finished, failed; /* of the second worker; to be read once it has halted */
    bool given_up;         /* to be written meanwhile */
} Round;

static void tell(Round *round, enum Signal signal) { PyThread_release_lock(round->signals[signal]); }

/* With a negative time, it waits as long as it takes. */
static bool received(Round *round, enum Signal signal, PY_TIMEOUT_T microseconds) {
    return PyThread_acquire_lock_timed(round->signals[signal], microseconds, 0) == PY_LOCK_ACQUIRED;
}

/* Wait until the second worker pauses or ends. After its end, the kernel has no round. */
static void halt(Kernel *kernel) {
    if (!kernel->round) return;
    tell(kernel->round, PAUSE);
    received(kernel->round, HALTED, -1);
    if (kernel->round->finished) kernel->round = NULL;
}

/* Let signal handlers and other threads run. False if one of them has raised an exception. */
static bool give_turn(Kernel *kernel) {
    halt(kernel);
    kernel->version++;
    long process = getpid();
    PyEval_RestoreThread(PyEval_SaveThread());
    int status = PyErr_CheckSignals();
    kernel->version++;
    if (kernel->round && getpid() != process) { /* a fork has no second thread to wait for */
        kernel->round = NULL;
        if (status == 0) PyErr_SetString(PyExc_RuntimeError, "a fork cannot go on with its parent's run");
        return false;
    }
    if (kernel->round) tell(kernel->round, GO_ON);
    return status == 0;
}

void look_up_from_work(Worker *worker) {
    worker->fuel = worker->number ? STEPS_PER_GLANCE : STEPS_PER_TURN;
    if (!worker->number) {
        if (!give_turn(worker->kernel)) fail(worker);
    } else if (received(worker->kernel->round, PAUSE, 0)) {
        Round *round = worker->kernel->round;
        tell(round, HALTED);
        received(round, GO_ON, -1);
        if (round->given_up) fail(worker);
    }
}

/* False if the work fails. */
static bool attempt(void (*work)(Worker *, Round *), Worker *worker, Round *round) {
    jmp_buf escape, *outer = worker->escape;
    worker->escape = &escape;
    if (setjmp(escape)) {
        worker->escape = outer;
        return false;
    }
    work(worker, round);
    worker->escape = outer;
    return true;
}

static void follow(Worker *worker, Round *round) { file_share(worker, round->table, round->batch); }

static void second_thread(void *argument) {
    Worker *worker = argument;
    Round *round = worker->kernel->round;
    round->failed = !attempt(follow, worker, round);
    round->finished = true;
    tell(round, HALTED);
}

static bool start_second(Kernel *kernel, Round *round) {
    for (int i = 0; i < SIGNALS; i++)
        if (!(round->signals[i] = PyThread_allocate_lock()) || !received(round, i, 0)) return false;
    kernel->round = round;
    if (PyThread_start_new_thread(second_thread, kernel->workers + 1) == PYTHREAD_INVALID_THREAD_ID)
        kernel->round = NULL;
    return kernel->round != NULL;
}

/* Move the keys from the queues to the shares of one or two workers. A key may come twice, so it decides its worker. */
static void deal(Kernel *kernel, Table *table, Pending *pending, bool shared) {
    Worker *first = kernel->workers;
    int columns = table->primary.columns;
    for (int i = 0; i < WORKERS; i++) first[i].share.size = 0;
    for (int source = 0; source < WORKERS; source++) {
        Vector *queue = &pending[source].queue;
        for (size_t next = 0; next < queue->size; next += columns) {
            const Id *key = queue->items + next;
            Vector *share = &first[shared ? (key[columns - 2] / NEIGHBOURS * 0x9E3779B1u) >> 31 : 0].share;
            for (int i = 0; i < columns; i++) push(first, share, key[i]);
            /* With all its groups in place, the upper levels of the trie stay as they are. */
            if (shared) reach(first, &table->primary.root, key, columns - 1);
        }
        queue->size = 0;
    }
}

static void lead(Worker *worker, Round *round) {
    Kernel *kernel = worker->kernel;
    deal(kernel, round->table, round->batch, true);
    if (!start_second(kernel, round)) {
        const Vector *theirs = &worker[1].share;
        for (size_t i = 0; i < theirs->size; i++) push(worker, &worker->share, theirs->items[i]);
    }
    file_share(worker, round->table, round->batch);
    while (kernel->round) {
        if (received(round, HALTED, MICROSECONDS_PER_TURN)) {
            tell(round, HALTED); /* for `halt`, whose wait without a limit is one that the thread sanitizer knows */
            halt(kernel);
        } else {
            look_up_from_work(worker);
        }
    }
    if (round->failed) fail(worker);
}

static void share_round(Kernel *kernel, Table *table) {
    Round round = {.table = table, .batch = {table->pending[0], table->pending[1]}};
    table->pending[0] = table->pending[1] = (Pending){0};
    kernel->shared++;
    bool done = attempt(lead, kernel->workers, &round);
    halt(kernel);
    if (kernel->round) {
        round.given_up = true;
        tell(&round, GO_ON);
        received(&round, HALTED, -1);
        kernel->round = NULL;
    }
    for (int i = 0; i < SIGNALS; i++)
        if (round.signals[i]) PyThread_free_lock(round.signals[i]);
    forget_pending(table, round.batch);
    if (!done) fail(kernel->workers);
}

/* File the table's pending facts, unless a plan lacks its code: that plan is returned. No other table changes
 * meanwhile, so a plan that needs an empty table is left out, and with it the tries that only this plan would use. */
static Plan *drain(Kernel *kernel, Table *table) {
    bool apart = table->primary.columns > 1 && !table->primary.next && !table->watched && !kernel->log_all;
    table->feeding = table->others = NULL;
    for (Plan *plan = table->plans; plan; plan = plan->next) {
        size_t met = 0;
        while (met < plan->needs.size && kernel->tables[plan->needs.items[met]]->primary.root.size) met++;
        if (met < plan->needs.size) continue;
        if (!plan->ready) return plan;
        Plan **active = plan->feeds ? &table->feeding : &table->others;
        plan->next_active = *active, *active = plan;
        apart &= !plan->roams;
    }
    apart &= table->feeding || table->others; /* mere filing is over before a thread has woken */
    while (queued(table)) { /* oldest first, so that groups grow while they wait */
        if (apart && queued(table) >= kernel->shared_from) {
            share_round(kernel, table);
        } else {
            deal(kernel, table, table->pending, false);
            file_share(kernel->workers, table, table->pending);
        }
    }
    forget_pending(table, table->pending);
    return NULL;
}

Plan *saturate(Kernel *kernel) {
    for (bool busy = true; busy;) {
        busy = false;
        for (size_t i = 0; i < kernel->table_count; i++) {
            if (!queued(kernel->tables[i])) continue;
            Plan *lacking = drain(kernel, kernel->tables[i]);
            if (lacking) return lacking;
            busy = true;
        }
    }
    return NULL;
}
