/*
 * Opens GeoJSON and GeoJSONSeq. The fields and the CRS are known only at the end of the file, so it
 * is parsed here, once, and its features wait in a spool with their coordinates as WKB. The source
 * gets a dataset in memory whose one layer has the fields, so the other code asks GDAL as usual.
 */
#include "io/read/geojson.h"

#include "base/pool.h"
#include "io/ogr_memory.h"
#include "io/read/geojson_ahead.h"
#include "io/value_text.h"
#include "io/vertex_lists.h"

#include <cpl_string.h>
#include <inttypes.h>

/* The state of the pass over the file. */
typedef struct GeoJsonScan {
    Source *source;
    GeoJsonSource *geojson;
    const char *path;
    VSILFILE *file;
    Error *err;
    uint64_t documents, features, left_out, skipped, with_m;
    bool is_collection, has_foreign_members;
    uint64_t with_id, with_other_id, with_property, with_same, with_differing;
    PropertyKind id_kind; /* the type that the ids need as a field */
    Text crs;             /* the first that a feature or its geometry has */
    bool crs_differs;
    GeoJsonParser parser;
} GeoJsonScan;

static size_t read_bytes(void *context, uint64_t offset, char *bytes, size_t size) {
    VSILFILE *file = context;
    if (VSIFTellL(file) != offset && VSIFSeekL(file, offset, SEEK_SET) != 0)
        return 0;
    return VSIFReadL(bytes, 1, size, file);
}

/* Converts those of its strings that are not UTF-8. */
static zl_status recode_json(Source *source, Text *json, uint64_t *recoded) {
    *recoded = !is_utf8(json->items, json->count);
    if (!*recoded)
        return ZL_OK;
    Text result = {0};
    for (const char *at = json->items; *at;) {
        size_t size = *at == '"' ? (size_t)(json_string_end(at) - at) : strcspn(at, "\"");
        const char *piece = at;
        at += size;
        /* An encoding may join a quote or backslash with the byte before it, so they stay out. */
        for (size_t done = 0, run; done < size && !result.failed; done += run) {
            const char *text = piece + done;
            run = strcspn(text, "\"\\");
            size_t length = run = run == 0 ? 1 : run < size - done ? run : size - done;
            result.failed = recode(&source->recoder, &text, &length) != ZL_OK;
            text_add_bytes(&result, text, length);
        }
    }
    free(json->items);
    *json = result;
    return result.failed ? ZL_NO_MEMORY : ZL_OK;
}

/* For the caller to free; NULL when memory is short. */
static char *layer_name(const GeoJsonScan *scan) {
    const JsonSpan given = json_find(json_of_text(&scan->geojson->members), "name");
    Text name = {0};
    if (json_is(given, '"') && json_size(given) > 2)
        text_add_unescaped(&name, given);
    else
        text_add(&name, CPLGetBasename(scan->path));
    return name.items;
}

static zl_status report(GeoJsonScan *scan, uint64_t line, const char *flaw, Error *named) {
    char *name = layer_name(scan);
    if (!name)
        return ZL_NO_MEMORY;
    error_format(named, "layer '%s' of '%s': feature number %" PRIu64 ", in line %" PRIu64 ", %s",
                 name, scan->source->name, scan->features + 1, line, flaw);
    free(name);
    return ZL_OK;
}

/* Keeps the members of the collection that the parser has met so far. */
static zl_status keep_members(GeoJsonScan *scan, const char *closing) {
    Text *members = &scan->geojson->members;
    members->count = 0;
    text_add_json(members, json_of_text(&scan->parser.outer));
    text_add(members, closing);
    uint64_t recoded;
    return members->failed ? ZL_NO_MEMORY : recode_json(scan->source, members, &recoded);
}

static bool same_json(JsonSpan a, JsonSpan b) {
    return json_size(a) == json_size(b) && memcmp(a.at, b.at, json_size(a)) == 0;
}

static void note_id(GeoJsonScan *scan, JsonSpan id, JsonSpan property) {
    const bool has_id = id.at && *id.at != 'n', has_property = property.at && *property.at != 'n';
    int64_t number;
    scan->with_property += has_property;
    if (!has_id)
        return;
    const bool is_integer = json_integer(id, &number);
    scan->with_id++;
    scan->with_other_id += !is_integer || number < 0;
    if (has_property)
        ++*(same_json(id, property) ? &scan->with_same : &scan->with_differing);
    else if (!is_integer)
        scan->id_kind = KIND_TEXT;
    else if (scan->id_kind < KIND_LONG)
        scan->id_kind = number < INT32_MIN || number > INT32_MAX ? KIND_LONG : KIND_INTEGER;
}

static void note_crs(GeoJsonScan *scan, JsonSpan crs) {
    if (json_is(crs, '{') && scan->crs.count == 0)
        text_add_json(&scan->crs, crs);
    else if (json_is(crs, '{'))
        scan->crs_differs |= !same_json(crs, json_of_text(&scan->crs));
}

static zl_status note_feature(GeoJsonScan *scan, const ParsedFeature *feature) {
    GeoJsonSource *geojson = scan->geojson;
    const FeatureParts parts = feature_parts(json_of_text(&feature->text));
    JsonSpan id_property = {0};
    uint32_t previous = NO_PROPERTY;
    /* Only the place of the field is noted here. Its type follows when all ids are known. */
    if (json_is(parts.id, '"') || json_is(parts.id, '-'))
        if (!json_find(parts.properties, "id").at || parts.properties.at == parts.whole.at)
            TRY(properties_note(&geojson->properties, JSON_ID, json_of_string("null"), &previous));
    for (JsonMember member = {0}; next_property(&parts, &member);) {
        TRY(properties_note(&geojson->properties, member.key, member.value, &previous));
        if (same_json(member.key, JSON_ID))
            id_property = member.value;
    }
    note_id(scan, parts.id, id_property);
    note_crs(scan, parts.crs);
    note_crs(scan, json_find(parts.geometry, "crs"));
    scan->has_foreign_members |= parts.has_foreign_members;
    scan->with_m += feature->has_m;
    geojson->has_z |= feature->has_z;
    if (feature->wkb.count)
        geojson->types |= 1U << wkb_flat_type(feature->wkb.items);
    return scan->crs.failed ? ZL_NO_MEMORY : ZL_OK;
}

static zl_status spool_feature(GeoJsonScan *scan, ParsedFeature *feature) {
    static const char padding[DECIMAL_PADDING];
    Spool *spool = &scan->geojson->spool;
    SpooledFeature header = {.wkb_size = feature->wkb.count, .skipped = scan->skipped};
    TRY(recode_json(scan->source, &feature->text, &header.recoded));
    TRY(note_feature(scan, feature));
    header.text_size = feature->text.count;
    scan->skipped = 0;
    scan->geojson->count++;
    if (!spool_add(spool, &header, sizeof header) ||
        !spool_add(spool, feature->text.items, feature->text.count) ||
        !spool_add(spool, padding, sizeof padding) ||
        !spool_add(spool, feature->wkb.items, feature->wkb.count))
        return ZL_NO_MEMORY;
    return spool_end_record(spool, scan->err);
}

static zl_status take_feature(void *context, ParsedFeature *feature) {
    GeoJsonScan *scan = context;
    if (is_cancelled(scan->source->options.cancel))
        return ZL_CANCELLED;
    if (scan->documents == 0 && scan->features == 0 && scan->parser.has_features)
        TRY(keep_members(scan, "}"));
    if (scan->documents > 0 && (scan->is_collection || scan->parser.has_features)) {
        scan->left_out++;
    } else if (feature->flaw) {
        Error named;
        TRY(report(scan, feature->line, feature->flaw, &named));
        TRY(damage_found(scan->source, named.text, scan->err));
        scan->skipped += !json_find(json_of_text(&feature->text), "id").at;
    } else {
        TRY(spool_feature(scan, feature));
    }
    scan->features++;
    return ZL_OK;
}

/* In a sequence the next line may be sound. A collection's CRS may be in the part that is lost. */
static zl_status handle_malformed(GeoJsonScan *scan, JsonPlace start) {
    JsonLexer *lexer = &scan->parser.lexer;
    Error named;
    if (scan->parser.has_features && scan->documents == 0)
        return FAIL(scan->err, ZL_FAILED,
                    "cannot read '%s': after %" PRIu64 " feature%s, line %" PRIu64
                    " %s; check that it is whole and undamaged",
                    scan->source->name, scan->features, plural(scan->features), lexer->line,
                    lexer->problem);
    TRY(report(scan, start.line, lexer->problem, &named));
    TRY(damage_found(scan->source, named.text, scan->err));
    scan->features++;
    scan->skipped++;
    json_seek(lexer, start);
    json_skip_to_object(lexer);
    return ZL_OK;
}

/* Leaves `documents` at 0 if the file is something else, which GDAL may know. */
static zl_status scan_file(GeoJsonScan *scan, bool is_identified) {
    JsonLexer *lexer = &scan->parser.lexer;
    for (; json_peek(lexer) != JSON_END; scan->documents++) {
        const JsonPlace start = json_place(lexer);
        Document document;
        lexer->problem = NULL;
        const zl_status status = geojson_parse_next(&scan->parser, &document);
        if (!lexer->problem)
            TRY(status);
        if (scan->documents == 0 && document == DOCUMENT_OTHER &&
            (!lexer->problem || (!is_identified && scan->features == 0)))
            return ZL_OK;
        if (!lexer->problem && document == DOCUMENT_OTHER)
            lexer->problem = "lacks \"type\": \"Feature\"";
        if (lexer->problem) {
            TRY(handle_malformed(scan, start));
        } else if (scan->documents == 0 && document == DOCUMENT_COLLECTION) {
            scan->is_collection = true;
            TRY(keep_members(scan, ""));
        }
    }
    if (scan->left_out == 0)
        return ZL_OK;
    Error named;
    error_format(&named,
                 "only %" PRIu64 " of the %" PRIu64 " features of '%s' can be read, as it is "
                 "neither one FeatureCollection nor a sequence of features",
                 scan->features - scan->left_out, scan->features, scan->source->name);
    return damage_found(scan->source, named.text, scan->err);
}

static OGRwkbGeometryType layer_type(const GeoJsonSource *geojson) {
    const unsigned types = geojson->types;
    if (types == 0 || (types & (types - 1)))
        return wkbUnknown;
    return OGR_GT_SetModifier((OGRwkbGeometryType)__builtin_ctz(types), geojson->has_z, FALSE);
}

/* The "crs" member of the 2008 specification, or of its drafts. A link is not followed. */
static void add_crs_name(Text *name, JsonSpan crs) {
    const JsonSpan details = json_find(crs, "properties");
    const JsonSpan code = json_find(details, "code");
    text_add(name, code.at && json_is_word(json_find(crs, "type"), "EPSG") ? "EPSG:" : "");
    const JsonSpan values[] = {json_find(details, "name"), json_find(details, "urn"), code,
                               json_is(crs, '"') ? crs : (JsonSpan){0}};
    for (size_t i = 0; i < LENGTH(values); i++) {
        if (!values[i].at)
            continue;
        (json_is(values[i], '"') ? text_add_unescaped : text_add_json)(name, values[i]);
        return;
    }
}

/* Leaves `reference` NULL if the user states the CRS. */
static zl_status find_crs(GeoJsonScan *scan, OGRSpatialReferenceH *reference) {
    const Source *source = scan->source;
    if (source->options.source_crs)
        return ZL_OK;
    JsonSpan crs = json_find(json_of_text(&scan->geojson->members), "crs");
    if (!json_is(crs, '{') && !json_is(crs, '"')) {
        if (scan->crs_differs)
            return FAIL(scan->err, ZL_FAILED,
                        "the features of '%s' name different CRSs; bring them into one, or state "
                        "it with --source-crs",
                        source->name);
        crs = json_of_text(&scan->crs);
    }
    Text name = {0};
    if (crs.at)
        add_crs_name(&name, crs);
    else if (OGR_GT_HasZ(layer_type(scan->geojson)) && source_is(source, "GeoJSON"))
        text_add(&name, "EPSG:4979");
    else
        text_add(&name, "EPSG:4326");
    if (name.failed)
        return ZL_NO_MEMORY;
    /* GDAL would take any other text for the name of a file, or for an address to fetch. */
    const bool is_safe = strpbrk(name.items, "[=") || !strchr(name.items, '/') ||
                         strstr(name.items, "://www.opengis.net/def/crs");
    if (is_safe && !starts_with(name.items, "/vsi") && *name.items)
        *reference = crs_parse(ends_with(name.items, ":CRS84") ? "EPSG:4326" : name.items);
    const zl_status status =
        *reference ? ZL_OK
                   : FAIL(scan->err, ZL_FAILED,
                          "the CRS of '%s' is not known (%.*s); state it with --source-crs",
                          source->name, crs.at && json_size(crs) < 200 ? (int)json_size(crs) : 200,
                          crs.at ? crs.at : name.items);
    free(name.items);
    return status;
}

/* Ids that cannot all be FIDs go into the field "id", unless a property takes their place there. */
static zl_status place_ids(GeoJsonScan *scan) {
    Source *source = scan->source;
    GeoJsonSource *geojson = scan->geojson;
    geojson->ids_are_fids = scan->with_id && !scan->with_other_id;
    if (!scan->with_other_id)
        return ZL_OK;
    uint32_t previous = NO_PROPERTY;
    const JsonSpan sample = scan->id_kind == KIND_TEXT      ? json_of_string("\"\"")
                            : scan->id_kind == KIND_LONG    ? json_of_string("4294967296")
                            : scan->id_kind == KIND_INTEGER ? json_of_string("0")
                                                            : json_of_string("null");
    TRY(properties_note(&geojson->properties, JSON_ID, sample, &previous));
    if (scan->with_differing && !geojson->verbatim)
        notices_add(source->options.notices, scan->with_differing,
                    "features of '%s' have both an id and a property 'id'; only the property is "
                    "kept",
                    source->name);
    else if (!scan->with_property)
        source->text_ids = TEXT_IDS_ALONE;
    else if (scan->with_same == (uint64_t)geojson->count)
        source->text_ids = TEXT_IDS_REPEATED;
    return ZL_OK;
}

static zl_status create_dataset(GeoJsonScan *scan) {
    Source *source = scan->source;
    GeoJsonSource *geojson = scan->geojson;
    OGRSpatialReferenceH reference = NULL;
    TRY(find_crs(scan, &reference));
    char *name = layer_name(scan);
    source->dataset = name ? memory_dataset() : NULL;
    if (source->dataset) {
        GDALSetDescription(source->dataset, scan->path);
        geojson->layer =
            GDALDatasetCreateLayer(source->dataset, name, reference, layer_type(geojson), NULL);
    }
    free(name);
    if (reference)
        OSRRelease(reference);
    Properties *properties = &geojson->properties;
    geojson->columns = NEW_ZEROED(GeoJsonColumn, properties->list.count);
    if (!geojson->layer || !geojson->columns)
        return ZL_NO_MEMORY;
    TRY(properties_create_fields(properties, geojson->layer));
    geojson->id_column = -1;
    for (uint32_t i = 0; i < properties->list.count; i++) {
        const Property *property = &properties->list.items[i];
        geojson->columns[property->column].property = i;
        if (geojson->ids_are_fids || strcmp(property->name, "id") != 0)
            continue;
        geojson->id_column = (int)property->column;
        geojson->id_column_is_fid =
            !property->type.is_list &&
            (property->type.kind == KIND_INTEGER || property->type.kind == KIND_LONG);
    }
    return ZL_OK;
}

/* Says what else would have been passed on from GeoJSON to GeoJSON. */
static void warn_of_foreign_members(const GeoJsonScan *scan) {
    const JsonSpan members = json_of_text(&scan->geojson->members);
    bool found = scan->has_foreign_members;
    for (JsonMember member = {0}; json_next(members, &member);)
        found |= !is_collection_member(member.key);
    if (found)
        notices_add(scan->source->options.notices, 0,
                    "'%s' has members beside its properties, which are left out under --sql and "
                    "--oo",
                    scan->source->name);
}

static zl_status read_file(GeoJsonScan *scan, const char *driver) {
    Source *source = scan->source;
    const SourceOptions *options = &source->options;
    GeoJsonSource *geojson = scan->geojson;
    const bool to_json = options->format && options->format->traits->is_json;
    /* Times would be spelled anew and cut to milliseconds, which JSON to JSON has no need of. */
    geojson->properties.dates_as_text = to_json;
    ParseAhead *ahead = parse_ahead_open(&scan->parser, scan->path, options->threads);
    const zl_status status = scan_file(scan, driver != NULL);
    parse_ahead_close(ahead);
    TRY(status);
    if (scan->documents == 0)
        return ZL_OK;
    TRY(spool_end_writing(&geojson->spool, scan->err));
    const bool is_sequence =
        !scan->is_collection && (scan->documents > 1 || !driver || strcmp(driver, "GeoJSON") != 0);
    source->driver = is_sequence ? "GeoJSONSeq" : "GeoJSON";
    /* Open options are those of GDAL's reader, which has none for sequences. */
    const bool has_options = options->open_options && *options->open_options;
    const bool is_gdals = !is_sequence && (has_options || !io_is_direct());
    if (has_options && is_sequence)
        notices_add(options->notices, 0, "--oo does not apply to a sequence of GeoJSON features");
    const bool to_geojson = to_json && has_word("GeoJSON GeoJSONSeq", options->format->name);
    geojson->verbatim = to_geojson && !is_gdals && !options->sql;
    if (to_geojson && !geojson->verbatim)
        warn_of_foreign_members(scan);
    uint32_t times, others;
    TRY(properties_find(&geojson->properties, json_of_string("\"" VERTEX_TIMES "\""), &times));
    TRY(properties_find(&geojson->properties, json_of_string("\"" VERTEX_PROPERTIES "\""),
                        &others));
    if (options->format && !geojson->verbatim && (times != NO_PROPERTY || others != NO_PROPERTY))
        notices_add(options->notices, 0,
                    "the values that '%s' has for each vertex in %s are copied whole; they are cut "
                    "with the vertices only from GeoJSON to GeoJSON",
                    source->name, times != NO_PROPERTY ? VERTEX_TIMES : VERTEX_PROPERTIES);
    if (scan->with_m)
        notices_add(options->notices, scan->with_m,
                    "positions in '%s' have more than three numbers; the others are left out",
                    source->name);
    TRY(place_ids(scan));
    return is_gdals ? ZL_OK : create_dataset(scan);
}

static zl_status open_file(GeoJsonScan *scan) {
    scan->parser.take = take_feature;
    scan->parser.context = scan;
    JsonLexer *lexer = &scan->parser.lexer;
    lexer->read = read_bytes;
    lexer->context = scan->file;
    json_seek(lexer, (JsonPlace){.line = 1});
    if (json_peek(lexer) != '{')
        return ZL_OK;
    GdalErrors quiet;
    gdal_errors_capture(&quiet, NULL);
    GDALDriverH handle = GDALIdentifyDriverEx(scan->path, GDAL_OF_VECTOR, NULL, NULL);
    gdal_errors_release(&quiet);
    const char *driver = handle ? GDALGetDriverShortName(handle) : NULL;
    if (driver && !has_word("GeoJSON GeoJSONSeq", driver))
        return ZL_OK;
    scan->geojson = scan->source->geojson = NEW_ZEROED(GeoJsonSource, 1);
    return scan->geojson ? read_file(scan, driver) : ZL_NO_MEMORY;
}

zl_status geojson_open(Source *source, const char *path, Error *err) {
    const char *colon = strchr(path, ':');
    if (starts_with(path, "GeoJSON:") || starts_with(path, "GeoJSONSeq:"))
        path = colon + 1;
    VSIStatBufL file;
    if (VSIStatExL(path, &file, VSI_STAT_NATURE_FLAG) != 0 || !VSI_ISREG(file.st_mode))
        return ZL_OK;
    GeoJsonScan *scan = NEW_ZEROED(GeoJsonScan, 1);
    if (!scan)
        return ZL_NO_MEMORY;
    scan->source = source;
    scan->path = path;
    scan->err = err;
    scan->file = VSIFOpenL(path, "rb");
    zl_status status = scan->file ? open_file(scan) : ZL_OK;
    if (scan->file)
        VSIFCloseL(scan->file);
    geojson_parser_finish(&scan->parser);
    free(scan->crs.items);
    free(scan);
    if (status == ZL_OK && source->dataset && source->options.sql)
        status = geojson_fill_layer(source, err);
    if (!source->dataset || source->options.sql)
        geojson_close(source);
    return status;
}

void geojson_close(Source *source) {
    GeoJsonSource *geojson = source->geojson;
    if (!geojson)
        return;
    spool_finish(&geojson->spool);
    properties_finish(&geojson->properties);
    free(geojson->members.items);
    free(geojson->text.items);
    free(geojson->columns);
    free(geojson);
    source->geojson = NULL;
}
