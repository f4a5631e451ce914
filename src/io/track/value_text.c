#include "io/track/value_text.h"

#include "io/rank_text.h"

#include <inttypes.h>
#include <stdio.h>

enum { UTC_ZONE = 100, ZONE_MINUTES = 15 };

static void moment_text(Moment moment, OGRFieldType type, char *text) {
    const char *end = text + VALUE_TEXT_SIZE;
    if (type != OFTTime)
        text += snprintf(text, (size_t)(end - text), "%04d-%02d-%02d%s", moment.year, moment.month,
                         moment.day, type == OFTDate ? "" : "T");
    if (type == OFTDate)
        return;
    const int millis =
        moment.second >= 0 && moment.second < 62 ? (int)roundf(moment.second * 1000) : 0;
    text += snprintf(text, (size_t)(end - text), "%02d:%02d:%02d.%03d", moment.hour, moment.minute,
                     millis / 1000, millis % 1000);
    const int minutes = abs(moment.zone - UTC_ZONE) * ZONE_MINUTES;
    if (moment.zone > 1)
        snprintf(text, (size_t)(end - text), "%c%02d:%02d", moment.zone < UTC_ZONE ? '-' : '+',
                 minutes / 60, minutes % 60);
}

static const char *value_text(Value value, const Field *field, char buffer[VALUE_TEXT_SIZE]) {
    buffer[0] = '\0';
    if (value.kind == VALUE_INTEGER)
        snprintf(buffer, VALUE_TEXT_SIZE, "%" PRId64, value.integer);
    else if (value.kind == VALUE_REAL && isfinite(value.real))
        number_text(value.real, buffer);
    else if (value.kind == VALUE_MOMENT)
        moment_text(value.moment, field->type, buffer);
    return value.kind == VALUE_TEXT ? value.data : buffer;
}

const char *field_text(const Batch *batch, uint32_t feature, int field,
                       char buffer[VALUE_TEXT_SIZE]) {
    if (field < 0)
        return "";
    return value_text(batch_value(batch, feature, (size_t)field),
                      &batch->layer->fields.items[field], buffer);
}
