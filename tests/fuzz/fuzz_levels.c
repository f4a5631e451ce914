/* Lists of levels, lengths and sizes: what is accepted is usable, and the rest gets a message. */
#include "fuzz.h"
#include "job/level_spec.h"

#include <math.h>

static void check_levels(const Levels *levels, bool metres) {
    char suffixes[ZL_MAX_LEVELS][LEVEL_SUFFIX_SIZE];
    DEMAND(levels->count >= 1 && levels->count <= ZL_MAX_LEVELS, "%u levels", levels->count);
    const bool rising = levels->kind == LEVELS_TOLERANCE || levels->kind == LEVELS_SCALE;
    for (unsigned level = 0; level < levels->count; level++) {
        const double value = levels->values[level];
        DEMAND(isfinite(value) && value >= 0, "a level of %g", value);
        char *suffix = suffixes[level];
        level_suffix(levels, level, metres, suffix);
        DEMAND(suffix[strspn(suffix, "_0123456789abcdefghijklmnopqrstuvwxyzM")] == '\0',
               "the suffix '%s' is not plain", suffix);
        for (unsigned finer = 0; finer < level; finer++) {
            DEMAND(rising ? levels->values[finer] < value : levels->values[finer] > value,
                   "%g comes after %g", value, levels->values[finer]);
            DEMAND(strcmp(suffixes[finer], suffix) != 0, "two levels are named %s", suffix);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = input_text(data, size);
    for (LevelKind kind = LEVELS_TOLERANCE; kind <= LEVELS_POINTS; kind++) {
        Levels levels;
        Error err = {""};
        if (levels_parse(kind, text, &levels, &err) == ZL_OK)
            check_levels(&levels, size % 2);
        else
            DEMAND(err.text[0], "a refusal without a message");
    }
    double length = 0;
    bool has_unit = false;
    const char *rest = scan_length(text, &length, &has_unit);
    DEMAND(!rest || (rest > text && rest <= text + strlen(text) && isfinite(length) && length >= 0),
           "a length of %g", length);
    uint64_t bytes = 0;
    parse_size(text, &bytes);
    free(text);
    return 0;
}
