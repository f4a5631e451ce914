/* Numbered tasks on top of parallel_for(), and double buffering on top of those. */
#include "base/tasks.h"

typedef struct Tasks {
    NumberedTask task;
    void *context;
    atomic_int status; /* of the first task that failed; only that task writes `err` */
    Error *err;
} Tasks;

static zl_status run_task(void *context, size_t number, size_t end, Worker *worker) {
    (void)end;
    Tasks *tasks = context;
    Error err = {""};
    const zl_status status = tasks->task(tasks->context, number, worker, &err);
    int expected = ZL_OK;
    if (status != ZL_OK && atomic_compare_exchange_strong(&tasks->status, &expected, (int)status) &&
        tasks->err)
        *tasks->err = err;
    return status;
}

zl_status tasks_run(Worker *worker, size_t count, NumberedTask task, void *context, Error *err) {
    Tasks tasks = {task, context, ZL_OK, err};
    const zl_status status = parallel_for(worker, count, 1, run_task, &tasks);
    const zl_status first = (zl_status)atomic_load(&tasks.status);
    return first != ZL_OK ? first : status;
}

typedef struct BufferRound {
    const DoubleBuffer *buffer;
    size_t empty; /* the slot to fill */
    bool filled;  /* the last call of `fill` gave something */
} BufferRound;

/* Task 0 fills one slot, and task 1 uses the other. */
static zl_status fill_or_use(void *context, size_t number, Worker *worker, Error *err) {
    BufferRound *state = context;
    const DoubleBuffer *buffer = state->buffer;
    return number ? buffer->use(buffer->context, !state->empty, err)
                  : buffer->fill(buffer->context, state->empty, &state->filled, worker, err);
}

zl_status double_buffer_run(const DoubleBuffer *buffer, Worker *worker, Error *err) {
    BufferRound state = {.buffer = buffer};
    do {
        TRY(tasks_run(worker, state.filled ? 2 : 1, fill_or_use, &state, err));
        state.empty = !state.empty;
    } while (state.filled);
    return ZL_OK;
}
