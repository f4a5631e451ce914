#include "base/tasks.h"
#include "support/suite.h"

enum { FAILING_TASK = 5, ITEMS = 100 };

static zl_status fail_once(void *context, size_t number, Worker *worker, Error *err) {
    (void)context;
    (void)worker;
    return number == FAILING_TASK ? FAIL(err, ZL_INVALID, "task %zu", number) : ZL_OK;
}

START_TEST(a_failed_task_gives_its_status_and_message) {
    Pool *pool = NULL;
    ck_assert_int_eq(pool_create((unsigned)_i, NULL, &pool), ZL_OK);
    Worker *worker = pool_main_worker(pool);
    Error err = {""};
    ck_assert_int_eq(tasks_run(worker, FAILING_TASK, fail_once, NULL, &err), ZL_OK);
    ck_assert_int_eq(tasks_run(worker, ITEMS, fail_once, NULL, &err), ZL_INVALID);
    ck_assert_str_eq(err.text, "task 5");
    ck_assert_int_eq(tasks_run(worker, ITEMS, fail_once, NULL, NULL), ZL_INVALID);
    pool_destroy(pool);
}
END_TEST

typedef struct Sequence {
    int slots[2], produced, consumed;
} Sequence;

static zl_status produce(void *context, size_t slot, bool *filled, Worker *worker, Error *err) {
    (void)worker;
    (void)err;
    Sequence *sequence = context;
    *filled = sequence->produced < ITEMS;
    sequence->slots[slot] = sequence->produced++;
    return ZL_OK;
}

static zl_status consume(void *context, size_t slot, Error *err) {
    Sequence *sequence = context;
    return sequence->slots[slot] == sequence->consumed++ ? ZL_OK : FAIL(err, ZL_FAILED, "order");
}

START_TEST(a_double_buffer_uses_each_item_once_and_in_order) {
    Pool *pool = NULL;
    ck_assert_int_eq(pool_create((unsigned)_i, NULL, &pool), ZL_OK);
    Sequence sequence = {0};
    const DoubleBuffer buffer = {produce, consume, &sequence};
    ck_assert_int_eq(double_buffer_run(&buffer, pool_main_worker(pool), NULL), ZL_OK);
    ck_assert_int_eq(sequence.consumed, ITEMS);
    pool_destroy(pool);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_failed_task_gives_its_status_and_message, 1, 4);
    tcase_add_loop_test(tests, a_double_buffer_uses_each_item_once_and_in_order, 1, 4);
}
