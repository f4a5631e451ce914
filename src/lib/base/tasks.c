#include "base/tasks.h"

typedef struct Tasks {
    NumberedTask task;
    void *context;
    atomic_int status;
    Error *err;
} Tasks;

static zl_status run_task(void *context, size_t number, size_t end, Worker *worker) {
    (void)end;
    Tasks *tasks = context;
    Error err = {""};
    const zl_status status = tasks->task(tasks->context, number, worker, &err);
    int fine = ZL_OK;
    if (status != ZL_OK && atomic_compare_exchange_strong(&tasks->status, &fine, (int)status))
        *tasks->err = err;
    return status;
}

zl_status tasks_run(Worker *worker, size_t count, NumberedTask task, void *context, Error *err) {
    Tasks tasks = {task, context, ZL_OK, err};
    const zl_status status = parallel_for(worker, count, 1, run_task, &tasks);
    const zl_status first = (zl_status)atomic_load(&tasks.status);
    return first != ZL_OK ? first : status;
}

typedef struct Turn {
    const Relay *relay;
    size_t empty; /* the slot to fill */
    bool filled;
} Turn;

static zl_status take_turn(void *context, size_t number, Worker *worker, Error *err) {
    Turn *turn = context;
    const Relay *relay = turn->relay;
    return number ? relay->use(relay->context, !turn->empty, err)
                  : relay->fill(relay->context, turn->empty, &turn->filled, worker, err);
}

zl_status relay_run(const Relay *relay, Worker *worker, Error *err) {
    Turn turn = {.relay = relay};
    do {
        TRY(tasks_run(worker, turn.filled ? 2 : 1, take_turn, &turn, err));
        turn.empty = !turn.empty;
    } while (turn.filled);
    return ZL_OK;
}
