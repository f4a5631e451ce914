/* Decides how a layer is written: its geometry type, its fields, and which RowWriter writes it. */
#include "io/write/writing.h"

#include "io/kml_markup.h"
#include "io/rank_format.h"

#include <cpl_string.h>

static const Field rank_fields[] = {{RANK_FIELD, .type = OFTIntegerList},
                                    {ERROR_FIELD, .type = OFTRealList}};

static bool is_list(OGRFieldType type) {
    return type == OFTIntegerList || type == OFTInteger64List || type == OFTRealList ||
           type == OFTStringList;
}

/* Whether any option has another key than `known`, which has spaces between and may be NULL. */
static bool has_options(const char *const *options, const char *known) {
    for (; options && *options; options++)
        if (!has_word(known, CPLSPrintf("%.*s", (int)strcspn(*options, "="), *options)))
            return true;
    return false;
}

/* Options may change how a driver writes its rows, so then it writes them itself. */
static const RowWriter *choose_writer(const Format *format) {
    if (format_is_own_kml(format))
        return &kml_writer;
    if (!io_is_direct() || has_options(format->dataset_options, NULL))
        return &ogr_writer;
    if (format_is(format, "GPKG") && !has_options(format->layer_options, "SPATIAL_INDEX"))
        return &gpkg_writer;
    const char *json_options = format_is(format, "GeoJSON")
                                   ? "COORDINATE_PRECISION WRITE_BBOX RFC7946 WRITE_NAME"
                                   : "COORDINATE_PRECISION WRITE_BBOX RS";
    if (format->traits->is_json && !has_options(format->layer_options, json_options))
        return &geojson_writer;
    return &ogr_writer;
}

static bool holds_type(const Format *format, OGRFieldType type) {
    const char *types = format_item(format, GDAL_DMD_CREATIONFIELDDATATYPES);
    if (is_list(type) && (!types || format->traits->lists_as_text))
        return false;
    if (type == OFTInteger64 && format_is_own_kml(format))
        return true;
    if (type == OFTDate || type == OFTTime || type == OFTDateTime)
        if (format->traits->is_json)
            return true;
    return !types || has_word(types, OGR_GetFieldTypeName(type));
}

static void fit_field(const Format *format, Field *field, OutputColumn *column) {
    if (field->type == OFTInteger64 && !holds_type(format, field->type)) {
        field->type = OFTReal;
        field->width = 0;
    } else if (!holds_type(format, field->type)) {
        field->subtype = is_list(field->type) ? OFSTJSON : OFSTNone;
        field->type = OFTString;
        field->width = 0;
        field->initial = NULL;
        column->as_text = true;
    }
    if (field->subtype != OFSTNone && !format->traits->is_json &&
        !has_word(format_item(format, GDAL_DMD_CREATIONFIELDDATASUBTYPES),
                  OGR_GetFieldSubTypeName(field->subtype)))
        field->subtype = OFSTNone;
    if (format->traits->enforces_width)
        field->width = field->precision = 0;
    /* Where numbers are stored as digits, an error of 1e30 and of a millionth must both fit. */
    if (format_is(format, "ESRI Shapefile") && field->type == OFTReal &&
        strcmp(field->name, ERROR_FIELD) == 0) {
        field->width = 56;
        field->precision = 24;
    }
}

static zl_status add_column(OutputLayer *layer, const Field *source, int from) {
    const Format *format = layer->output->format;
    OutputColumn *column = &layer->columns[layer->schema.fields.count];
    *column = (OutputColumn){.source = source, .from = from};
    Field field = *source;
    fit_field(format, &field, column);
    field.name = choose_field_name(layer, source->name);
    const zl_status status = field.name ? layer_add_field(&layer->schema, &field) : ZL_NO_MEMORY;
    free(field.name);
    return status;
}

static zl_status add_columns(OutputLayer *layer) {
    const Layer *source = layer->source;
    const size_t most = source->fields.count + LENGTH(rank_fields);
    layer->columns = NEW_ZEROED(OutputColumn, most);
    layer->read = NEW(Value, most);
    layer->written = NEW(Value, most);
    if (!layer->columns || !layer->read || !layer->written)
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < source->fields.count; i++) {
        const Field *field = &source->fields.items[i];
        if (layer->store == STORE_NONE && field->type != OFTReal &&
            strcmp(field->name, ERROR_FIELD) == 0)
            notices_add(layer->output->options.notices, 0,
                        "layer '%s' is ranked, and its rank arrays do not fit a simplified "
                        "geometry; use extract, or leave them out with --select",
                        source->name);
        if (is_kml_markup(field->name))
            continue;
        /* New ranks take the place of old ones. */
        if (layer->store == STORE_NONE || !has_word(RANK_FIELD " " ERROR_FIELD, field->name))
            TRY(add_column(layer, field, (int)i));
    }
    for (size_t i = 0; i < LENGTH(rank_fields) && layer->store == STORE_FIELDS; i++)
        TRY(add_column(layer, &rank_fields[i], -1));
    return ZL_OK;
}

/* Names the FID and geometry columns. If a field has such a name, the column is renamed. */
static zl_status name_columns(OutputLayer *layer) {
    const Format *format = layer->output->format;
    const Layer *source = layer->source;
    Layer *schema = &layer->schema;
    if (!format->traits->geometry_column)
        return ZL_OK;
    if (!format->traits->names_columns) {
        schema->geometry_column = choose_field_name(layer, format->traits->geometry_column);
        return schema->geometry_column ? ZL_OK : ZL_NO_MEMORY;
    }
    const bool own = source->fid_column && layer_find_field(source, source->fid_column) < 0;
    schema->fid_column =
        choose_field_name(layer, own ? source->fid_column : format->traits->fid_column);
    /* Formats without tables give their geometry a name that means nothing outside. */
    const char *geometry =
        own && source->geometry_column ? source->geometry_column : format->traits->geometry_column;
    schema->geometry_column = choose_field_name(layer, geometry);
    return schema->fid_column && schema->geometry_column ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status choose_store(OutputLayer *layer, Error *err) {
    const Format *format = layer->output->format;
    const Layer *source = layer->source;
    const bool holds_m = format->traits->holds_m;
    if (layer->store == STORE_FIELDS && format->traits->max_text) {
        layer->store = holds_m && !OGR_GT_HasM(source->type) ? STORE_M : STORE_NONE;
        if (layer->store == STORE_NONE)
            return FAIL(err, ZL_FAILED,
                        "%s has no room for the ranks of layer '%s'%s; use "
                        "--store points or write a GeoPackage",
                        format->name, source->name, holds_m ? ", whose M values are in use" : "");
        notices_add(layer->output->options.notices, 0,
                    "%s cannot hold arrays, so " ERROR_FIELD " is stored in M, as with --store m",
                    format->name);
    }
    if (layer->store != STORE_M)
        return ZL_OK;
    if (!holds_m || format->traits->rounds_m)
        return FAIL(err, ZL_INVALID,
                    "%s cannot hold ranks in M; use --store %s or write a GeoPackage", format->name,
                    format->traits->max_text ? "points" : "fields");
    return OGR_GT_HasM(source->type) ? refuse_to_replace_m(source, err) : ZL_OK;
}

zl_status refuse_to_replace_m(const Layer *source, Error *err) {
    return FAIL(err, ZL_FAILED,
                "layer '%s' has M values, which --store m would replace; use "
                "--store fields or --store points",
                source->name);
}

static zl_status check_kind(const OutputLayer *layer, Error *err) {
    const Format *format = layer->output->format;
    const OGRwkbGeometryType flat = OGR_GT_Flatten(layer->source->type);
    if (format->traits->lacks_geometry && layer_may_have_lines(layer->source))
        return FAIL(err, ZL_INVALID, "%s holds no geometry; write a CSV file or a GeoPackage",
                    format->name);
    /* A geodatabase takes a layer of collections with Z for one of multipatches. */
    const bool patches = format_is(format, "OpenFileGDB") && OGR_GT_HasZ(layer->source->type);
    const bool fits = flat != wkbUnknown && (flat != wkbGeometryCollection || patches);
    if (fits || !format->traits->one_kind || format_option(format, "SHPT"))
        return ZL_OK;
    if (flat == wkbGeometryCollection)
        return FAIL(err, ZL_FAILED,
                    "%s cannot hold the geometry collections of layer '%s'; write a GeoPackage",
                    format->name, layer->source->name);
    /* A database reads the condition as its own SQL. */
    const Source *source = layer->output->options.source;
    const char *driver = source ? source_driver(source) : "";
    const char *column = layer->source->geometry_column;
    const char *kind = column && has_word("GPKG PostgreSQL", driver)
                           ? CPLSPrintf("upper(ST_GeometryType(%.200s))", column)
                           : "OGR_GEOMETRY";
    return FAIL(err, ZL_FAILED,
                "%s holds one kind of geometry in a layer, but layer '%s' has a mix; write a "
                "GeoPackage, or choose with --layer or --where \"%s LIKE '%%POLYGON'\"",
                format->name, layer->source->name, kind);
}

static void choose_geometry_type(OutputLayer *layer) {
    const Format *format = layer->output->format;
    const OGRwkbGeometryType type = layer->source->type;
    Encoder *encoder = &layer->encoder;
    /* RFC 7946 has shells run counter-clockwise, and sequences always follow it. */
    const bool rfc7946 = format_is_rfc7946(format) || format_is(format, "GeoJSONSeq");
    const char *orientation = format_option(format, "POLYGON_ORIENTATION");
    const bool turns = rfc7946 || (orientation && EQUAL(orientation, "COUNTERCLOCKWISE"));
    encoder->winding = turns ? WINDING_COUNTER : format->traits->winding;
    encoder->promote = layer->source->mixed && format->traits->strict_type;
    encoder->error_as_m = layer->store == STORE_M;
    encoder->drop_z = format->traits->lacks_z;
    encoder->drop_m =
        !format->traits->holds_m && layer_find_field(layer->source, KML_TRACK_FIELD) < 0;
    layer->schema.type =
        type == wkbNone
            ? type
            : OGR_GT_SetModifier(type, OGR_GT_HasZ(type) && !encoder->drop_z,
                                 encoder->error_as_m || (OGR_GT_HasM(type) && !encoder->drop_m));
}

/* The field to write as GeoJSON's id, or -1. Never with a layer of vertices, which needs FIDs. */
static int find_id_field(const OutputLayer *layer) {
    if (layer->source->text_ids == TEXT_IDS_NONE || layer->store == STORE_POINTS ||
        !layer->output->format->traits->is_json)
        return -1;
    for (size_t i = 0; i < layer->schema.fields.count; i++) {
        const Field *field = layer->columns[i].source;
        if (strcmp(field->name, "id") == 0 && field->type == OFTString)
            return (int)i;
    }
    return -1;
}

zl_status make_schema(OutputLayer *layer, Error *err) {
    Layer *schema = &layer->schema;
    layer->writer = choose_writer(layer->output->format);
    if (layer->source->source_json && layer->writer == &ogr_writer)
        notices_add(layer->output->options.notices, 0,
                    "these options need GDAL's writer, which gives each property one type and "
                    "leaves out the foreign members of layer '%s'",
                    layer->source->name);
    TRY(check_kind(layer, err));
    TRY(choose_store(layer, err));
    choose_geometry_type(layer);
    if (!copy_optional(layer->source->crs, &schema->crs))
        return ZL_NO_MEMORY;
    TRY(add_columns(layer));
    layer->id_field = find_id_field(layer);
    return name_columns(layer);
}

zl_status describe_vertex_layer(OutputLayer *layer) {
    static const Field shapes[VERTEX_FIELDS] = {[VERTEX_FEATURE] = {.type = OFTInteger64},
                                                [VERTEX_PART] = {.type = OFTInteger},
                                                [VERTEX_INDEX] = {.type = OFTInteger},
                                                [VERTEX_RANK] = {.type = OFTInteger},
                                                [VERTEX_ERROR] = {.type = OFTReal}};
    const Layer *source = layer->source;
    Layer *vertices = &layer->vertex_source;
    TRY(layer_init(vertices, source->name, NULL,
                   OGR_GT_SetModifier(wkbPoint, OGR_GT_HasZ(source->type), FALSE), NULL));
    if (!copy_optional(source->crs, &vertices->crs))
        return ZL_NO_MEMORY;
    for (int i = 0; i < VERTEX_FIELDS; i++) {
        Field field = shapes[i];
        field.name = (char *)vertex_field_name(i);
        TRY(layer_add_field(vertices, &field));
    }
    layer->vertex_batch.layer = vertices;
    return ZL_OK;
}
