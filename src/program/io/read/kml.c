/*
 * Adds to a KML source what GDAL's LIBKML passes over. Its layers are copied into a dataset in
 * memory, and each feature is completed from its placemark in a second parse of the file: with the
 * data that no schema declares and, for a KML output, the markup of io/kml_markup.h.
 */
#include "io/read/reading.h"

#include "io/kml_markup.h"
#include "io/ogr_memory.h"
#include "text/xml.h"

#include <cpl_string.h>
#include <ctype.h>

/* The elements that the driver makes features of. */
#define FEATURES "Placemark GroundOverlay"

/* The elements of a placemark that the driver reads. */
#define READ_ELEMENTS                                                                              \
    "name description visibility Snippet ExtendedData Point LineString LinearRing Polygon "        \
    "MultiGeometry Track MultiTrack"

typedef struct KmlDocument {
    Source *source;
    bool to_kml;
    CPLXMLNode *root;           /* the element kml; NULL if the file could not be parsed */
    LIST(CPLXMLNode *) folders; /* with features, and not yet matched with a layer */
    Text styles, text;
} KmlDocument;

/* One layer on its way into memory. */
typedef struct KmlLayer {
    OGRLayerH from, to;
    CPLXMLNode *folder; /* NULL if it was not found */
    uint64_t lost_styles, lost_times;
} KmlLayer;

/* The first of the node and those after it that has one of the names; or NULL. */
static CPLXMLNode *first_of(CPLXMLNode *node, const char *names) {
    while (node && !kml_is(node, names))
        node = node->psNext;
    return node;
}

static const char *text_in(const CPLXMLNode *element) {
    for (const CPLXMLNode *node = element ? element->psChild : NULL; node; node = node->psNext)
        if (node->eType == CXT_Text)
            return node->pszValue;
    return "";
}

/* The document of a KMZ file is the first .kml file in it. */
static CPLXMLNode *parse(const KmlDocument *document) {
    const char *path = GDALGetDescription(document->source->dataset);
    if (!ends_with(path, ".kmz"))
        return CPLParseXMLFile(path);
    char *archive = formatted("/vsizip/{%s}", path);
    char **names = archive ? VSIReadDirRecursive(archive) : NULL;
    CPLXMLNode *tree = NULL;
    for (char **name = names; name && *name; name++) {
        if (!tree && ends_with(*name, ".kml"))
            tree = CPLParseXMLFile(CPLFormFilename(archive, *name, NULL));
        else if (document->to_kml && !ends_with(*name, ".kml") && !ends_with(*name, "/"))
            notices_add(document->source->options.notices, 0,
                        "the icons and other files in '%s' are left out", document->source->name);
    }
    CSLDestroy(names);
    free(archive);
    return tree;
}

static zl_status find_folders_and_styles(KmlDocument *document) {
    if (first_of(document->root->psChild, FEATURES) &&
        !LIST_PUSH(&document->folders, document->root))
        return ZL_NO_MEMORY;
    KmlWalk walk = {0};
    for (CPLXMLNode *node; (node = kml_next(&walk, document->root));) {
        if (!kml_is(node, "Document Folder"))
            continue;
        if (first_of(node->psChild, FEATURES) && !LIST_PUSH(&document->folders, node))
            return ZL_NO_MEMORY;
        for (CPLXMLNode *child = node->psChild; child && document->to_kml; child = child->psNext)
            if (kml_is(child, "Style StyleMap CascadingStyle"))
                text_add_element(&document->styles, child);
    }
    return document->styles.failed ? ZL_NO_MEMORY : ZL_OK;
}

/* The driver lists its layers in the order of the document. */
static CPLXMLNode *take_folder(KmlDocument *document, OGRLayerH layer) {
    const int64_t wanted = OGR_L_GetFeatureCount(layer, TRUE);
    for (size_t i = 0; i < document->folders.count; i++) {
        CPLXMLNode *folder = document->folders.items[i];
        int64_t count = 0;
        for (const CPLXMLNode *node = folder ? folder->psChild : NULL; node; node = node->psNext)
            count += kml_is(node, FEATURES);
        if (folder && count == wanted) {
            document->folders.items[i] = NULL;
            return folder;
        }
    }
    if (wanted && document->source->options.format)
        notices_add(document->source->options.notices, 0,
                    "layer '%s' is read without any styles, times of tracks or undeclared data",
                    OGR_L_GetName(layer));
    return NULL;
}

static int field_index(OGRLayerH layer, const char *name) {
    return OGR_FD_GetFieldIndex(OGR_L_GetLayerDefn(layer), name);
}

static void add_text_field(OGRLayerH layer, const char *name) {
    if (field_index(layer, name) >= 0)
        return;
    OGRFieldDefnH definition = OGR_Fld_Create(name, OFTString);
    OGR_L_CreateField(layer, definition, TRUE);
    OGR_Fld_Destroy(definition);
}

/* The name of the field for an element that holds a value, if the driver has no such field. */
static const char *undeclared_name(const KmlLayer *layer, const CPLXMLNode *node) {
    const char *name = kml_is(node, "SimpleData Data") ? CPLGetXMLValue(node, "name", "") : "";
    if (!*name || field_index(layer->from, name) >= 0)
        return NULL;
    /* The driver puts underscores for other characters in the names of Data. */
    char plain[256];
    snprintf(plain, sizeof plain, "%s", name);
    for (char *at = plain; *at; at++)
        if (!isalnum((unsigned char)*at))
            *at = '_';
    return kml_is(node, "Data") && field_index(layer->from, plain) >= 0 ? NULL : name;
}

static void add_fields(const KmlDocument *document, const KmlLayer *layer) {
    OGRFeatureDefnH definition = OGR_L_GetLayerDefn(layer->from);
    for (int i = 0; i < OGR_FD_GetFieldCount(definition); i++)
        OGR_L_CreateField(layer->to, OGR_FD_GetFieldDefn(definition, i), TRUE);
    if (!layer->folder)
        return;
    bool has_tracks = false;
    for (CPLXMLNode *placemark = layer->folder->psChild; placemark; placemark = placemark->psNext) {
        KmlWalk walk = {0};
        for (CPLXMLNode *node;
             kml_is(placemark, FEATURES) && (node = kml_next(&walk, placemark));) {
            const char *name = undeclared_name(layer, node);
            if (name)
                add_text_field(layer->to, name);
            has_tracks |= kml_is(node, "Track");
        }
    }
    if (document->to_kml)
        add_text_field(layer->to, KML_MARKUP_FIELD);
    if (document->to_kml && has_tracks)
        add_text_field(layer->to, KML_TRACK_FIELD);
}

/* A ring outside a polygon has no WKB, so it becomes a line. Takes the geometry. */
static OGRGeometryH without_bare_rings(OGRGeometryH geometry) {
    if (strcmp(OGR_G_GetGeometryName(geometry), "LINEARRING") == 0)
        return OGR_G_ForceToLineString(geometry);
    const OGRwkbGeometryType type = OGR_GT_Flatten(OGR_G_GetGeometryType(geometry));
    if (type != wkbMultiLineString && type != wkbGeometryCollection)
        return geometry;
    OGRGeometryH whole = OGR_G_CreateGeometry(OGR_G_GetGeometryType(geometry));
    for (int i = 0; i < OGR_G_GetGeometryCount(geometry); i++) {
        OGRGeometryH part = OGR_G_Clone(OGR_G_GetGeometryRef(geometry, i));
        const bool is_ring = strcmp(OGR_G_GetGeometryName(part), "LINEARRING") == 0;
        OGR_G_AddGeometryDirectly(whole, is_ring ? OGR_G_ForceToLineString(part) : part);
    }
    OGR_G_DestroyGeometry(geometry);
    return whole;
}

/* Gives each vertex its number as M, if the geometry is just so many vertices of lines. */
static bool number_vertices(OGRGeometryH geometry, int count) {
    const OGRwkbGeometryType type = OGR_GT_Flatten(OGR_G_GetGeometryType(geometry));
    const int parts =
        type == wkbMultiLineString ? OGR_G_GetGeometryCount(geometry) : type == wkbLineString;
    int found = 0;
    for (int i = 0; i < parts; i++)
        found += OGR_G_GetPointCount(type == wkbLineString ? geometry
                                                           : OGR_G_GetGeometryRef(geometry, i));
    if (found != count || parts == 0)
        return false;
    OGR_G_SetMeasured(geometry, TRUE);
    for (int i = 0, number = 0; i < parts; i++) {
        OGRGeometryH line = type == wkbLineString ? geometry : OGR_G_GetGeometryRef(geometry, i);
        for (int v = 0; v < OGR_G_GetPointCount(line); v++)
            OGR_G_SetPointM(line, v, OGR_G_GetX(line, v), OGR_G_GetY(line, v), number++);
    }
    return true;
}

/* Sets the field to the XML of the placemark's children that have, or lack, one of the names. */
static void set_markup(KmlDocument *document, OGRFeatureH feature, const char *field,
                       CPLXMLNode *placemark, const char *names, bool named) {
    Text *text = &document->text;
    text->count = 0;
    for (CPLXMLNode *node = placemark->psChild; node; node = node->psNext)
        if (node->eType == CXT_Element && kml_is(node, names) == named)
            text_add_element(text, node);
    if (text->count && !text->failed)
        OGR_F_SetFieldString(feature, OGR_F_GetFieldIndex(feature, field), text->items);
}

static void complete_feature(KmlDocument *document, KmlLayer *layer, OGRFeatureH feature,
                             CPLXMLNode *placemark) {
    int track_vertices = 0;
    KmlWalk walk = {0};
    for (CPLXMLNode *node; (node = kml_next(&walk, placemark));) {
        const char *name = undeclared_name(layer, node);
        if (name)
            OGR_F_SetFieldString(
                feature, OGR_F_GetFieldIndex(feature, name),
                text_in(kml_is(node, "Data") ? first_of(node->psChild, "value") : node));
        track_vertices += kml_is(node, "coord");
    }
    OGRGeometryH geometry = OGR_F_GetGeometryRef(feature);
    if (document->to_kml && track_vertices && geometry && number_vertices(geometry, track_vertices))
        set_markup(document, feature, KML_TRACK_FIELD, placemark, "Track MultiTrack MultiGeometry",
                   true);
    else
        layer->lost_times += track_vertices > 0;
    if (document->to_kml && kml_is(placemark, "Placemark"))
        set_markup(document, feature, KML_MARKUP_FIELD, placemark, READ_ELEMENTS, false);
    else
        layer->lost_styles += first_of(placemark->psChild, "styleUrl Style Icon") != NULL;
}

static zl_status copy_features(KmlDocument *document, KmlLayer *layer) {
    const int count = OGR_FD_GetFieldCount(OGR_L_GetLayerDefn(layer->from));
    int *same = NEW(int, (size_t)count + 1);
    if (!same)
        return ZL_NO_MEMORY;
    for (int i = 0; i < count; i++)
        same[i] = i;
    CPLXMLNode *placemark = layer->folder ? first_of(layer->folder->psChild, FEATURES) : NULL;
    bool copied = true;
    OGR_L_ResetReading(layer->from);
    for (OGRFeatureH read; copied && (read = OGR_L_GetNextFeature(layer->from));) {
        OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(layer->to));
        OGRGeometryH geometry = OGR_F_StealGeometry(read);
        OGR_F_SetFromWithMap(feature, read, TRUE, same);
        OGR_F_SetFID(feature, OGR_F_GetFID(read));
        if (geometry)
            OGR_F_SetGeometryDirectly(feature, without_bare_rings(geometry));
        if (placemark) {
            complete_feature(document, layer, feature, placemark);
            placemark = first_of(placemark->psNext, FEATURES);
        }
        copied = OGR_L_CreateFeature(layer->to, feature) == OGRERR_NONE && !document->text.failed;
        OGR_F_Destroy(feature);
        OGR_F_Destroy(read);
    }
    free(same);
    return copied ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status copy_layer(KmlDocument *document, OGRLayerH from, GDALDatasetH to) {
    const char *name = OGR_L_GetName(from);
    KmlLayer layer = {from,
                      GDALDatasetCreateLayer(to, name, OGR_L_GetSpatialRef(from), wkbUnknown, NULL),
                      .folder = take_folder(document, from)};
    if (!layer.to)
        return ZL_NO_MEMORY;
    add_fields(document, &layer);
    TRY(copy_features(document, &layer));
    const SourceOptions *options = &document->source->options;
    if (!options->format ||
        (options->layers && *options->layers && CSLFindString((char **)options->layers, name) < 0))
        return ZL_OK;
    if (layer.lost_styles)
        notices_add(options->notices, layer.lost_styles,
                    "the KML styles of layer '%s' are left out", name);
    if (layer.lost_times)
        notices_add(options->notices, layer.lost_times,
                    "the tracks of layer '%s' become lines, with only their first and last times",
                    name);
    return ZL_OK;
}

static zl_status set_shared_markup(KmlDocument *document, GDALDatasetH to) {
    Text *text = &document->text;
    text->count = 0;
    text_add(text, "");
    for (const CPLXMLNode *node = document->root->psChild; node; node = node->psNext) {
        if (node->eType != CXT_Attribute || !starts_with(node->pszValue, "xmlns:"))
            continue;
        text_add(text, " ");
        text_add(text, node->pszValue);
        text_add(text, "=\"");
        text_add_xml(text, text_in(node));
        text_add(text, "\"");
    }
    if (text->failed)
        return ZL_NO_MEMORY;
    GDALSetMetadataItem(to, KML_PREFIXES_ITEM, text->items, NULL);
    GDALSetMetadataItem(to, KML_STYLES_ITEM, document->styles.items, NULL);
    return ZL_OK;
}

static zl_status copy_document(KmlDocument *document, GDALDatasetH to) {
    GDALDatasetH from = document->source->dataset;
    if (document->root) {
        TRY(find_folders_and_styles(document));
        TRY(set_shared_markup(document, to));
    }
    for (int i = 0; i < GDALDatasetGetLayerCount(from); i++)
        TRY(copy_layer(document, GDALDatasetGetLayer(from, i), to));
    GDALSetDescription(to, GDALGetDescription(from));
    return ZL_OK;
}

zl_status complete_kml(Source *source) {
    if (!source_is(source, "LIBKML"))
        return ZL_OK;
    const Format *format = source->options.format;
    KmlDocument document = {source,
                            .to_kml = format && format_is_own_kml(format) && !source->options.sql};
    GdalErrors quiet; /* what the driver could read is not damaged */
    gdal_errors_capture(&quiet, NULL);
    CPLXMLNode *tree = parse(&document);
    GDALDatasetH copy = memory_dataset();
    gdal_errors_release(&quiet);
    document.root = first_of(tree, "kml");
    const zl_status status = copy ? copy_document(&document, copy) : ZL_NO_MEMORY;
    CPLDestroyXMLNode(tree);
    free(document.folders.items);
    free(document.styles.items);
    free(document.text.items);
    if (copy) {
        GDALClose(source->dataset);
        source->dataset = copy;
    }
    return status;
}
