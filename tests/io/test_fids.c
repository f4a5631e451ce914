#include "io/write/fids.h"

#include "base/random.h"
#include "support/suite.h"

START_TEST(a_fid_is_kept_unless_it_is_taken) {
    enum { COUNT = 600 };
    Random random = {(uint64_t)_i};
    Fids fids = {0};
    int64_t given[COUNT];
    for (int i = 0; i < COUNT; i++) {
        const int64_t wanted =
            random_below(&random, 3) ? i : (int64_t)random_below(&random, 900) - 20;
        given[i] = wanted;
        ck_assert_ok(fids_claim(&fids, &given[i]));
        bool taken = wanted == -1;
        for (int earlier = 0; earlier < i; earlier++) {
            EXPECT(given[earlier] != given[i], "FID %d repeats", i);
            taken |= given[earlier] == wanted;
        }
        EXPECT((given[i] != wanted) == taken, "FID %d", i);
    }
    fids_finish(&fids);
}
END_TEST

START_TEST(counting_up_takes_no_memory) {
    Fids fids = {0};
    for (int64_t fid = 0; fid < 10000; fid++)
        EXPECT(fids_claim(&fids, &(int64_t){fid}) == ZL_OK, "claim");
    ck_assert_uint_eq(fids.runs.count + fids.slot_count, 1);
    fids_finish(&fids);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_fid_is_kept_unless_it_is_taken, 0, 4);
    tcase_add_test(tests, counting_up_takes_no_memory);
}
