/*
 * GDAL's TopoJSON driver silently leaves out features that are collections or have no geometry.
 *
 * 1. Copy the topology with each such feature as one of an unknown type, which the driver reads
 *    without a geometry, followed by its simple members as features of their own.
 * 2. Have the driver read the copy, and put the members together again in a dataset in memory.
 */
#include "io/ogr_memory.h"
#include "io/read/reading.h"
#include "text/json_lexer.h"
#include "text/json_span.h"

#include <cpl_string.h>

static bool is_collection(JsonSpan geometry) {
    return json_is_word(json_find(geometry, "type"), "GeometryCollection");
}

static bool is_simple(JsonSpan geometry) {
    const JsonSpan type = json_find(geometry, "type");
    const bool has_points = json_is_word(type, "Point") || json_is_word(type, "MultiPoint");
    return json_is(type, '"') && !is_collection(geometry) &&
           json_is(json_find(geometry, has_points ? "coordinates" : "arcs"), '[');
}

/* Adds an object with the members of `object` that have one of these names, after `start`. */
static void add_selection(Text *copy, const char *start, JsonSpan object,
                          const char *const *names) {
    json_separate(copy);
    text_add(copy, start);
    for (JsonMember member = {0}; json_next(object, &member);)
        for (const char *const *name = names; *name; name++)
            if (json_is_word(member.key, *name))
                json_add_member(copy, &member);
    text_add(copy, "}");
}

static void add_simple_members(Text *copy, JsonSpan geometry) {
    if (is_simple(geometry))
        add_selection(copy, "{", geometry, (const char *[]){"type", "arcs", "coordinates", NULL});
    const JsonSpan members =
        is_collection(geometry) ? json_find(geometry, "geometries") : (JsonSpan){0};
    for (JsonMember member = {0}; json_next(members, &member);)
        add_simple_members(copy, member.value);
}

/* Returns whether the driver would have left out a feature of the layer. */
static bool add_flat_layer(Text *copy, JsonSpan layer) {
    const JsonSpan features = json_find(layer, "geometries");
    bool differs = false;
    text_add(copy, "{\"type\":\"GeometryCollection\",\"geometries\":[");
    for (JsonMember feature = {0}; json_next(features, &feature);) {
        if (is_simple(feature.value)) {
            json_separate(copy);
            text_add_json(copy, feature.value);
            continue;
        }
        differs = true;
        add_selection(copy, "{\"type\":\"None\",\"arcs\":[]", feature.value,
                      (const char *[]){"id", "properties", NULL});
        add_simple_members(copy, feature.value);
    }
    text_add(copy, "]}");
    return differs;
}

/* Returns whether the copy has features that the driver would have left out. */
static bool add_flat_topology(Text *copy, JsonSpan topology) {
    bool differs = false;
    text_add(copy, "{");
    for (JsonMember member = {0}; json_next(topology, &member);) {
        if (!json_is_word(member.key, "objects") || !json_is(member.value, '{')) {
            json_add_member(copy, &member);
            continue;
        }
        json_add_key(copy, &member);
        text_add(copy, "{");
        for (JsonMember object = {0}; json_next(member.value, &object);) {
            json_add_key(copy, &object);
            if (is_collection(object.value))
                differs |= add_flat_layer(copy, object.value);
            else
                text_add_json(copy, object.value);
        }
        text_add(copy, "}");
    }
    text_add(copy, "}");
    return differs;
}

/* Takes the geometry's simple members from the layer. NULL if it has no geometry. */
static OGRGeometryH gather_geometry(JsonSpan geometry, OGRLayerH flat) {
    if (!is_collection(geometry)) {
        OGRFeatureH feature = is_simple(geometry) ? OGR_L_GetNextFeature(flat) : NULL;
        OGRGeometryH simple = feature ? OGR_F_StealGeometry(feature) : NULL;
        OGR_F_Destroy(feature);
        return simple;
    }
    OGRGeometryH collection = OGR_G_CreateGeometry(wkbGeometryCollection);
    const JsonSpan members = json_find(geometry, "geometries");
    for (JsonMember member = {0}; json_next(members, &member);) {
        OGRGeometryH part = gather_geometry(member.value, flat);
        if (part)
            OGR_G_AddGeometryDirectly(collection, part);
    }
    return collection;
}

/* `features` is absent for the layer in which the driver puts objects that are no collections. */
static zl_status gather_layer(OGRLayerH flat, JsonSpan features, GDALDatasetH to) {
    OGRLayerH layer = GDALDatasetCreateLayer(to, OGR_L_GetName(flat), OGR_L_GetSpatialRef(flat),
                                             wkbUnknown, NULL);
    OGRFeatureDefnH fields = OGR_L_GetLayerDefn(flat);
    bool fine = layer;
    for (int k = 0; fine && k < OGR_FD_GetFieldCount(fields); k++)
        fine = OGR_L_CreateField(layer, OGR_FD_GetFieldDefn(fields, k), FALSE) == OGRERR_NONE;
    JsonMember own = {0};
    for (OGRFeatureH read; fine && (read = OGR_L_GetNextFeature(flat));) {
        if (json_next(features, &own) && !is_simple(own.value))
            OGR_F_SetGeometryDirectly(read, gather_geometry(own.value, flat));
        OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(layer));
        fine = feature && OGR_F_SetFrom(feature, read, TRUE) == OGRERR_NONE &&
               OGR_L_CreateFeature(layer, feature) == OGRERR_NONE;
        OGR_F_Destroy(feature);
        OGR_F_Destroy(read);
    }
    return fine ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status gather_layers(GDALDatasetH flat, JsonSpan objects, GDALDatasetH to) {
    Text name = {0};
    zl_status status = ZL_OK;
    for (int k = 0; status == ZL_OK && k < GDALDatasetGetLayerCount(flat); k++) {
        OGRLayerH layer = GDALDatasetGetLayer(flat, k);
        JsonSpan features = {0};
        for (JsonMember object = {0}; json_next(objects, &object);) {
            name.count = 0;
            text_add(&name, "");
            text_add_unescaped(&name, object.key);
            if (!name.failed && strcmp(name.items, OGR_L_GetName(layer)) == 0)
                features = json_find(object.value, "geometries");
        }
        status = name.failed ? ZL_NO_MEMORY : gather_layer(layer, features, to);
    }
    free(name.items);
    return status;
}

static zl_status replace_dataset(Source *source, JsonSpan topology, Text *copy) {
    char path[64];
    snprintf(path, sizeof path, "/vsimem/zoomline_%p.topojson", (void *)source);
    VSILFILE *file = VSIFileFromMemBuffer(path, (GByte *)copy->items, copy->count, FALSE);
    if (!file)
        return ZL_NO_MEMORY;
    VSIFCloseL(file);
    GDALDatasetH flat = GDALOpenEx(CPLSPrintf("TopoJSON:%s", path), GDAL_OF_VECTOR,
                                   (const char *const[]){"TopoJSON", NULL}, NULL, NULL);
    GDALDatasetH whole = flat ? memory_dataset() : NULL;
    const zl_status status =
        whole ? gather_layers(flat, json_find(topology, "objects"), whole) : ZL_NO_MEMORY;
    if (flat)
        GDALClose(flat);
    VSIUnlink(path);
    if (whole) {
        GDALSetDescription(whole, GDALGetDescription(source->dataset));
        GDALClose(source->dataset);
        source->dataset = whole;
    }
    return status;
}

static size_t read_file_bytes(void *file, uint64_t offset, char *bytes, size_t size) {
    return VSIFSeekL(file, offset, SEEK_SET) == 0 ? VSIFReadL(bytes, 1, size, file) : 0;
}

/* Leaves the text empty if the driver has read something else than a file of plain JSON. */
static zl_status read_topology(const char *path, Text *text) {
    VSILFILE *file = VSIFOpenL(starts_with(path, "TopoJSON:") ? strchr(path, ':') + 1 : path, "rb");
    if (!file)
        return ZL_OK;
    JsonLexer *lexer = NEW_ZEROED(JsonLexer, 1);
    if (lexer) {
        lexer->read = read_file_bytes;
        lexer->context = file;
        json_seek(lexer, (JsonPlace){.line = 1});
        if (json_copy_value(lexer, text) != ZL_OK)
            text->count = 0;
    }
    const zl_status status = lexer && !text->failed ? ZL_OK : ZL_NO_MEMORY;
    free(lexer);
    VSIFCloseL(file);
    return status;
}

zl_status complete_topojson(Source *source) {
    if (!source_is(source, "TopoJSON"))
        return ZL_OK;
    Text text = {0}, copy = {0};
    zl_status status = read_topology(GDALGetDescription(source->dataset), &text);
    const JsonSpan topology = json_of_text(&text);
    if (status == ZL_OK && add_flat_topology(&copy, topology))
        status = copy.failed ? ZL_NO_MEMORY : replace_dataset(source, topology, &copy);
    free(text.items);
    free(copy.items);
    return status;
}
