/*
 * Writes TopoJSON 1.0. All layers are joined, taken to whole numbers if they have a grid, and cut
 * into shared arcs. The objects are written first, and the arcs are numbered as those use them.
 */
#include "io/topojson.h"

#include "generalize/round.h"
#include "geom/shapes_build.h"
#include "io/crs.h"
#include "io/rank_text.h"
#include "io/value_text.h"
#include "topology/arc_graph.h"

enum { FLUSH_SIZE = 1 << 18 };

#define UNNUMBERED UINT32_MAX

typedef struct TopoJsonWriter {
    OutputLayer *file;
    Error *err;
    Text text;

    double scale; /* 0 if coordinates stay as they are */
    Shapes shapes;
    ArcGraph graph;
    uint32_t *number;      /* for each arc of the graph, its place in the file */
    LIST(uint32_t) listed; /* the arcs in the file's order */
    size_t next_path;
} TopoJsonWriter;

static zl_status flush(TopoJsonWriter *writer, size_t least) {
    Text *text = &writer->text;
    const size_t size = text->count;
    if (text->failed || size < least)
        return text->failed ? ZL_NO_MEMORY : ZL_OK;
    text->count = 0;
    return output_write_text(writer->file, text->items, size, writer->err);
}

static void add_pair(Text *text, Point pair, bool whole) {
    const double numbers[] = {pair.x, pair.y};
    for (size_t k = 0; k < LENGTH(numbers); k++) {
        char digits[NUMBER_TEXT_SIZE];
        text_add(text, k ? "," : "[");
        if (whole)
            json_add_integer(text, (int64_t)numbers[k]);
        else
            text_add_bytes(text, digits, number_text(numbers[k], digits));
    }
    text_add(text, "]");
}

/* Takes the points to steps of the grid from the corner of their box, and writes the way back. */
static void quantize(TopoJsonWriter *writer) {
    const CoordinateGrid grid = {.scale = writer->scale};
    Point *points = writer->shapes.points.items;
    Box box = EMPTY_BOX;
    for (size_t v = 0; v < writer->shapes.points.count; v++) {
        const Point cells = grid_to_cells(grid, points[v]);
        points[v] = (Point){round(cells.x), round(cells.y)};
        box = box_with(box, points[v]);
    }
    for (size_t v = 0; v < writer->shapes.points.count; v++)
        points[v] = point_minus(points[v], box.low);
    text_add(&writer->text, "\"transform\":{\"scale\":");
    add_pair(&writer->text, grid_from_cells(grid, (Point){1, 1}), false);
    text_add(&writer->text, ",\"translate\":");
    add_pair(&writer->text, grid_from_cells(grid, box.low), false);
    text_add(&writer->text, "},");
}

/* Shells run clockwise, as D3 needs them to. */
static zl_status add_path(TopoJsonWriter *writer) {
    const ArcGraph *graph = &writer->graph;
    const size_t index = writer->next_path++;
    const Path *path = &writer->shapes.paths.items[index];
    if (path->kind == PATH_POINT) {
        add_pair(&writer->text, graph->points[path->first], writer->scale > 0);
        return ZL_OK;
    }
    const bool reversed = path->kind >= PATH_SHELL &&
                          (path_area(&writer->shapes, path) > 0) == (path->kind == PATH_SHELL);
    const uint32_t first = graph->first_use[index], end = graph->first_use[index + 1];
    for (uint32_t k = first; k < end; k++) {
        const uint32_t use = reversed ? first + (end - 1 - k) : k, arc = graph->uses.items[use];
        if (writer->number[arc] == UNNUMBERED) {
            writer->number[arc] = (uint32_t)writer->listed.count;
            if (!LIST_PUSH(&writer->listed, arc))
                return ZL_NO_MEMORY;
        }
        const int64_t number = writer->number[arc];
        text_add(&writer->text, k == first ? "[" : ",");
        json_add_integer(&writer->text, graph->backwards.items[use] != reversed ? ~number : number);
    }
    text_add(&writer->text, "]");
    return flush(writer, FLUSH_SIZE);
}

/* The arcs or the position of one point, line or polygon that is not empty. */
static zl_status add_simple(TopoJsonWriter *writer, Node node) {
    text_add(&writer->text, node.type == wkbPolygon ? "[" : "");
    for (uint32_t k = 0; k < node.count; k++) {
        text_add(&writer->text, k ? "," : "");
        TRY(add_path(writer));
    }
    text_add(&writer->text, node.type == wkbPolygon ? "]" : "");
    return ZL_OK;
}

/* The members of a geometry object, without its braces. Moves `*node` past the geometry. */
static zl_status add_geometry(TopoJsonWriter *writer, const Node **node) {
    static const char *const starts[] = {[wkbPoint] = "\"Point\",\"coordinates\":",
                                         [wkbLineString] = "\"LineString\",\"arcs\":",
                                         [wkbPolygon] = "\"Polygon\",\"arcs\":",
                                         [wkbMultiPoint] = "\"MultiPoint\",\"coordinates\":[",
                                         [wkbMultiLineString] = "\"MultiLineString\",\"arcs\":[",
                                         [wkbMultiPolygon] = "\"MultiPolygon\",\"arcs\":[",
                                         [wkbGeometryCollection] =
                                             "\"GeometryCollection\",\"geometries\":["};
    Text *text = &writer->text;
    const Node own = *(*node)++;
    text_add(text, "\"type\":");
    text_add(text, own.count ? starts[own.type] : "null");
    if (own.count == 0 || type_has_paths(own.type))
        return own.count ? add_simple(writer, own) : ZL_OK;
    for (uint32_t k = 0, written = 0; k < own.count; k++) {
        if (own.type == wkbGeometryCollection) {
            text_add(text, k ? ",{" : "{");
            TRY(add_geometry(writer, node));
            text_add(text, "}");
        } else if ((*node)++->count) {
            text_add(text, written++ ? "," : "");
            TRY(add_simple(writer, (*node)[-1]));
        }
    }
    text_add(text, "]");
    return ZL_OK;
}

static void add_attributes(Text *text, const Batch *batch, uint32_t feature, Value *values) {
    const Layer *layer = batch->layer;
    batch_values(batch, feature, values);
    const int id = layer->text_ids == TEXT_IDS_NONE ? -1 : layer_find_field(layer, "id");
    if (id >= 0 && values[id].kind > VALUE_NULL) {
        text_add(text, ",\"id\":");
        json_add_value(text, values[id], &layer->fields.items[id]);
    } else if (batch->records.items[feature].fid != OGRNullFID) {
        text_add(text, ",\"id\":");
        json_add_integer(text, batch->records.items[feature].fid);
    }
    size_t written = 0;
    for (size_t k = 0; k < layer->fields.count; k++) {
        const Field *field = &layer->fields.items[k];
        if (values[k].kind == VALUE_UNSET || ((int)k == id && layer->text_ids == TEXT_IDS_ALONE))
            continue;
        text_add(text, written++ ? "," : ",\"properties\":{");
        json_add_string(text, field->name, strlen(field->name));
        text_add(text, ":");
        json_add_value(text, values[k], field);
    }
    text_add(text, written ? "}" : "");
}

static zl_status add_features(TopoJsonWriter *writer, const Batch *batch, Value *values) {
    Text *text = &writer->text;
    for (uint32_t feature = 0; feature < batch->records.count; feature++) {
        const uint32_t first = batch->records.items[feature].first_node;
        const Node *node =
            first < batch_node_end(batch, feature) ? batch->nodes.items + first : &(Node){0};
        text_add(text, feature ? ",{" : "{");
        TRY(add_geometry(writer, &node));
        add_attributes(text, batch, feature, values);
        text_add(text, "}");
        TRY(flush(writer, FLUSH_SIZE));
    }
    return ZL_OK;
}

static zl_status add_object(TopoJsonWriter *writer, const Batch *batch) {
    json_add_string(&writer->text, batch->layer->name, strlen(batch->layer->name));
    text_add(&writer->text, ":{\"type\":\"GeometryCollection\",\"geometries\":[");
    Value *values = NEW(Value, batch->layer->fields.count);
    const zl_status status = values ? add_features(writer, batch, values) : ZL_NO_MEMORY;
    free(values);
    text_add(&writer->text, "]}");
    return status;
}

/* On a grid each position is the step from the one before. An arc has two positions at least. */
static zl_status add_arc(TopoJsonWriter *writer, const Arc *arc) {
    Point last = {0, 0};
    for (uint32_t k = 0; k < arc->count || k < 2; k++) {
        const Point point = slot_point(&writer->graph, arc->first + (k < arc->count ? k : 0));
        text_add(&writer->text, k ? "," : "[");
        add_pair(&writer->text, point_minus(point, last), writer->scale > 0);
        last = writer->scale > 0 ? point : last;
        TRY(flush(writer, FLUSH_SIZE));
    }
    text_add(&writer->text, "]");
    return ZL_OK;
}

static zl_status find_arcs(TopoJsonWriter *writer, Worker *worker) {
    const TopologyInput input = {.shapes = &writer->shapes,
                                 .scope = SCOPE_ALL,
                                 .half_turn = INFINITY,
                                 .layer_count = 1,
                                 .layer_ends = &writer->shapes.feature_count};
    TRY(arc_graph_build(&writer->graph, &input, worker));
    writer->number = NEW(uint32_t, writer->graph.arcs.count);
    if (!writer->number)
        return ZL_NO_MEMORY;
    memset(writer->number, 0xff, writer->graph.arcs.count * sizeof *writer->number);
    return ZL_OK;
}

static zl_status write_topology(TopoJsonWriter *writer, const Batch *layers, size_t count,
                                const char *crs, Worker *worker) {
    Text *text = &writer->text;
    for (size_t k = 0; k < count; k++)
        TRY(shapes_append(&writer->shapes, &layers[k].shapes, writer->shapes.feature_count));
    text_add(text, "{\"type\":\"Topology\",");
    if (crs)
        TRY(json_add_crs(text, crs));
    if (writer->scale > 0 && writer->shapes.points.count > 0)
        quantize(writer);
    TRY(find_arcs(writer, worker));
    text_add(text, "\"objects\":{");
    for (size_t k = 0; k < count; k++) {
        text_add(text, k ? "," : "");
        TRY(add_object(writer, &layers[k]));
    }
    text_add(text, "},\"arcs\":[");
    for (size_t k = 0; k < writer->listed.count; k++) {
        text_add(text, k ? "," : "");
        TRY(add_arc(writer, &writer->graph.arcs.items[writer->listed.items[k]]));
    }
    text_add(text, "]}\n");
    return flush(writer, 0);
}

zl_status topojson_write(OutputLayer *file, const Batch *layers, size_t count, const char *crs,
                         double scale, const atomic_bool *cancel, Error *err) {
    TopoJsonWriter writer = {.file = file, .err = err, .scale = scale};
    Worker worker = {.cancel = cancel};
    const zl_status status = write_topology(&writer, layers, count, crs, &worker);
    arena_finish(&worker.arena);
    arc_graph_finish(&writer.graph);
    shapes_finish(&writer.shapes);
    free(writer.number);
    free(writer.listed.items);
    free(writer.text.items);
    return status;
}
