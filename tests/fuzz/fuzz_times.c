/* Times. The input is a time, or a --time-format, a line feed and a time. */
#include "fuzz.h"
#include "io/track/timestamp.h"

#include <math.h>

static void check_round_trip(double seconds) {
    char text[TIMESTAMP_SIZE];
    if (!timestamp_write(seconds, text))
        return;
    Timestamp again;
    DEMAND(timestamp_read(text, &(TimeFormat){0}, &again), "cannot read back %s", text);
    DEMAND(fabs(again.seconds - seconds) <= 1e-6 + 4e-16 * fabs(seconds), "%.17g is not %s",
           seconds, text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint8_t *newline = size ? memchr(data, '\n', size) : NULL;
    const size_t skipped = newline ? (size_t)(newline - data) + 1 : 0;
    char *pattern = newline ? input_text(data, skipped - 1) : NULL;
    char *text = input_text(newline ? newline + 1 : data, size - skipped);
    TimeFormat format = {0};
    Timestamp stamp;
    Error err = {""};
    if (time_format_read(pattern, &format, &err) != ZL_OK) {
        DEMAND(err.text[0], "a refusal without a message");
    } else if (timestamp_read(text, &format, &stamp)) {
        DEMAND(isfinite(stamp.seconds) || isfinite(stamp.alternative), "a time with no reading");
        check_round_trip(stamp.seconds);
        check_round_trip(stamp.alternative);
    }
    free(pattern);
    free(text);
    return 0;
}
