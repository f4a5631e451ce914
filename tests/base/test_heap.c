#include "base/heap.h"
#include "base/random.h"
#include "support/suite.h"

#include <math.h>

enum { ITEMS = 150 };

typedef struct Member {
    double key;
    uint32_t tie;
    bool present;
} Member;

static uint32_t least_member(const Member *members) {
    uint32_t least = ITEMS;
    for (uint32_t item = 0; item < ITEMS; item++) {
        const Member *m = &members[item];
        if (m->present && (least == ITEMS || m->key < members[least].key ||
                           (m->key == members[least].key && m->tie < members[least].tie)))
            least = item;
    }
    return least;
}

START_TEST(the_top_is_the_least_by_key_tie_and_item) {
    static const double keys[] = {-INFINITY, -2.5, -1e-300, -0.0, 0, 1e-300, 1, 2.5, INFINITY};
    Arena arena = {0};
    Random random = {1};
    Member members[ITEMS] = {0};
    Heap heap;
    ck_assert(heap_init_indexed(&heap, ITEMS, &arena));
    for (uint32_t round = 0; round < 40000; round++) {
        const uint32_t item = random_below(&random, ITEMS), least = least_member(members);
        const uint32_t action = random_below(&random, round / 1000 % 2 ? 3 : 9);
        EXPECT(heap_holds(&heap, item) == members[item].present, "round %u", round);
        EXPECT((heap.count == 0) == (least == ITEMS), "round %u", round);
        if (action == 0 && least < ITEMS) {
            const HeapEntry top = heap_top(&heap);
            EXPECT(heap_pop(&heap) == top && heap_item(top) == least, "round %u", round);
            EXPECT(heap_key(top) == members[least].key && heap_tie(top) == members[least].tie,
                   "round %u", round);
            members[least].present = false;
        } else if (action == 1) {
            heap_remove(&heap, item);
            members[item].present = false;
        } else {
            members[item] =
                (Member){keys[random_below(&random, 9)], random_below(&random, 3), true};
            heap_set(&heap, heap_entry(members[item].key, members[item].tie, item));
        }
    }
    arena_finish(&arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_top_is_the_least_by_key_tie_and_item);
}
