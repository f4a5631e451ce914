/* Writes tracks as GPX text, through a buffer that is flushed as it fills. */
#include "io/track/gpx_write.h"

#include "io/rank_text.h"
#include "io/track/numeral.h"
#include "io/track/timestamp.h"
#include "io/value_text.h"
#include "text/strings.h"

#include <stdio.h>

enum { FLUSH_SIZE = 1 << 16 };

static const char opening[] =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
    "<gpx version=\"1.1\" creator=\"zoomline\" xmlns=\"http://www.topografix.com/GPX/1/1\" "
    "xmlns:ogr=\"http://osgeo.org/gdal\">\n";

/* Control characters have no form in XML and become spaces. */
static void add_escaped(Text *text, const char *string) {
    for (; *string; string++) {
        if (*string == '&' || *string == '<' || *string == '>')
            text_add(text, *string == '&' ? "&amp;" : *string == '<' ? "&lt;" : "&gt;");
        else
            text_add_bytes(text, (unsigned char)*string < ' ' && *string != '\n' ? " " : string, 1);
    }
}

/* What is not an ASCII letter or digit becomes an underscore. */
static void add_tag(Text *text, const char *start, const char *prefix, const char *name) {
    text_add(text, start);
    text_add(text, prefix);
    if (!*name || (*name >= '0' && *name <= '9'))
        text_add(text, "_");
    for (; *name; name++) {
        const int lower = *name | ('a' - 'A');
        const bool plain = (lower >= 'a' && lower <= 'z') || (*name >= '0' && *name <= '9');
        text_add_bytes(text, plain ? name : "_", 1);
    }
    text_add(text, ">");
}

static void add_element(Text *text, const char *prefix, const char *name, const char *content) {
    if (!*content)
        return;
    add_tag(text, "<", prefix, name);
    add_escaped(text, content);
    add_tag(text, "</", prefix, name);
}

/* GPX's numbers have no exponent. */
static const char *decimal_text(double number, char text[VALUE_TEXT_SIZE]) {
    number_text(number, text);
    if (strchr(text, 'e'))
        snprintf(text, VALUE_TEXT_SIZE, "%.*f", fabs(number) < 1 ? 24 : 0, number);
    return text;
}

static void add_extensions(Text *text, const Batch *batch, uint32_t feature, const bool *left_out,
                           int named) {
    bool any = false;
    for (int field = 0; field < (int)batch->layer->fields.count; field++) {
        char buffer[VALUE_TEXT_SIZE];
        const char *content = field_text(batch, feature, field, buffer);
        if (!*content || field == named || (left_out && left_out[field]))
            continue;
        if (!any)
            text_add(text, "<extensions>");
        any = true;
        add_element(text, "ogr:", batch->layer->fields.items[field].name, content);
    }
    if (any)
        text_add(text, "</extensions>");
}

static double elevation_of(const GpxTracks *tracks, const Shapes *shapes, const Record *record,
                           uint32_t vertex) {
    if (record->has_z || !tracks->rows)
        return record->has_z ? shapes->z.items[vertex] : NAN;
    char buffer[VALUE_TEXT_SIZE];
    double elevation;
    coordinate_read(field_text(tracks->rows, tracks->row[vertex], tracks->elevation_field, buffer),
                    &elevation);
    return elevation;
}

static void add_point(Text *text, const GpxTracks *tracks, const Shapes *shapes,
                      const Record *record, uint32_t vertex) {
    const Point point = shapes->points.items[vertex];
    char buffer[VALUE_TEXT_SIZE];
    text_add(text, "      <trkpt lat=\"");
    text_add(text, decimal_text(point.y, buffer));
    text_add(text, "\" lon=\"");
    text_add(text, decimal_text(remainder(point.x, 360), buffer));
    text_add(text, "\">");
    const double elevation = elevation_of(tracks, shapes, record, vertex);
    if (isfinite(elevation))
        add_element(text, "", "ele", decimal_text(elevation, buffer));
    if (tracks->timed && record->has_m && timestamp_write(shapes->m.items[vertex], buffer))
        add_element(text, "", "time", buffer);
    if (tracks->rows)
        add_extensions(text, tracks->rows, tracks->row[vertex], tracks->left_out,
                       isfinite(elevation) ? tracks->elevation_field : -1);
    text_add(text, "</trkpt>\n");
}

static zl_status flush(Text *text, OutputLayer *layer, Error *err) {
    const size_t size = text->count;
    text->count = 0;
    return text->failed ? ZL_NO_MEMORY : output_write_text(layer, text->items, size, err);
}

static zl_status add_track(Text *text, const GpxTracks *tracks, uint32_t feature,
                           const LevelView *view, OutputLayer *layer, Error *err) {
    const Batch *lines = tracks->lines;
    const Record *record = &lines->records.items[feature];
    char buffer[VALUE_TEXT_SIZE];
    text_add(text, "  <trk>");
    add_element(text, "", "name", field_text(lines, feature, tracks->name_field, buffer));
    add_extensions(text, lines, feature, NULL, tracks->name_field);
    text_add(text, "\n");
    for (uint32_t k = record->first_path; k < batch_path_end(lines, feature); k++) {
        const Path path = view->shapes->paths.items[k];
        text_add(text, "    <trkseg>\n");
        for (uint32_t vertex = path.first; vertex < path.first + path.count; vertex++) {
            if (view->depth[vertex] > view->level)
                add_point(text, tracks, view->shapes, record, vertex);
            if (text->count >= FLUSH_SIZE)
                TRY(flush(text, layer, err));
        }
        text_add(text, "    </trkseg>\n");
    }
    text_add(text, "  </trk>\n");
    return ZL_OK;
}

zl_status gpx_write(const GpxTracks *tracks, const LevelView *view, OutputLayer *layer,
                    Error *err) {
    Text text = {0};
    zl_status status = ZL_OK;
    text_add(&text, opening);
    for (uint32_t k = 0; status == ZL_OK && k < tracks->lines->shapes.feature_count; k++)
        status = add_track(&text, tracks, k, view, layer, err);
    text_add(&text, "</gpx>\n");
    if (status == ZL_OK)
        status = flush(&text, layer, err);
    free(text.items);
    return status;
}
