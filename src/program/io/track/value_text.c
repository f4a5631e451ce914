#include "io/track/value_text.h"

#include "io/rank_text.h"
#include "io/value_text.h"

#include <inttypes.h>
#include <stdio.h>

static const char *value_text(Value value, const Field *field, char buffer[VALUE_TEXT_SIZE]) {
    buffer[0] = '\0';
    if (value.kind == VALUE_INTEGER)
        snprintf(buffer, VALUE_TEXT_SIZE, "%" PRId64, value.integer);
    else if (value.kind == VALUE_REAL && isfinite(value.real))
        number_text(value.real, buffer);
    else if (value.kind == VALUE_MOMENT)
        moment_text(value.moment, field->type, false, buffer);
    return value.kind == VALUE_TEXT ? value.data : buffer;
}

const char *field_text(const Batch *batch, uint32_t feature, int field,
                       char buffer[VALUE_TEXT_SIZE]) {
    if (field < 0)
        return "";
    return value_text(batch_value(batch, feature, (size_t)field),
                      &batch->layer->fields.items[field], buffer);
}
