/* Rank arrays as text: what is accepted is usable, and is written so that it reads back the same.
 */
#include "fuzz.h"
#include "io/rank_text.h"

#include <math.h>

static void check_round_trip(double number) {
    char text[NUMBER_TEXT_SIZE + 2] = "[";
    const size_t length = number_text(number, text + 1);
    DEMAND(length < NUMBER_TEXT_SIZE && strtod(text + 1, NULL) == number, "%.17g is not %s", number,
           text + 1);
    memcpy(text + 1 + length, "]", 2);
    Numbers again = {0};
    DEMAND(rank_text_parse(text, &again) == ZL_OK && again.count == 1 && again.items[0] == number,
           "%s does not read back", text);
    free(again.items);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = input_text(data, size);
    Numbers numbers = {0};
    if (rank_text_parse(text, &numbers) == ZL_OK)
        for (size_t k = 0; k < numbers.count; k++) {
            DEMAND(isfinite(numbers.items[k]) && numbers.items[k] >= 0, "a rank of %g",
                   numbers.items[k]);
            check_round_trip(numbers.items[k]);
        }
    free(numbers.items);
    free(text);
    return 0;
}
