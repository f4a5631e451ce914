/*
 * Writes KML and KMZ. GDAL's LIBKML takes time in proportion to the features times the file's size,
 * and loses styles and the times of tracks.
 *
 * Layers may be written in turns, and a schema depends on all of a layer's values. So placemarks go
 * to a temporary file, and the document is put together when its dataset is complete.
 */
#include "io/write/kml.h"

#include "io/kml_markup.h"
#include "io/value_text.h"
#include "text/xml.h"

#include <errno.h>

enum { PIECE_SIZE = 1 << 18 };

/* The fields that GDAL makes of KML's own elements, in the order of a placemark. */
typedef enum KmlElement {
    KML_ID,
    KML_NAME,
    KML_VISIBILITY,
    KML_SNIPPET,
    KML_DESCRIPTION,
    KML_TIMESTAMP,
    KML_BEGIN,
    KML_END,
    KML_EXTRUDE,
    KML_TESSELLATE,
    KML_ALTITUDE_MODE,
    KML_DRAW_ORDER,
    KML_ELEMENTS
} KmlElement;

static const struct {
    const char *field, *before, *after;
    OGRFieldType type;  /* the text of a name or description may be of any */
    bool only_from_kml; /* elsewhere a field of this name is data */
} elements[KML_ELEMENTS] = {
    {"id", " id=\"", "\"", OFTString, true},
    {"name", "<name>", "</name>", OFTString, false},
    {"visibility", "<visibility>", "</visibility>", OFTInteger, false},
    {"snippet", "<Snippet>", "</Snippet>", OFTString, true},
    {"description", "<description>", "</description>", OFTString, false},
    {"timestamp", "<TimeStamp><when>", "</when></TimeStamp>", OFTDateTime, false},
    {"begin", "<begin>", "</begin>", OFTDateTime, false},
    {"end", "<end>", "</end>", OFTDateTime, false},
    {"extrude", "<extrude>", "</extrude>", OFTInteger, false},
    {"tessellate", "<tessellate>", "</tessellate>", OFTInteger, false},
    {"altitudeMode", "<altitudeMode>", "</altitudeMode>", OFTString, false},
    {"drawOrder", "<drawOrder>", "</drawOrder>", OFTInteger, true},
};

typedef struct KmlFolder {
    int fields[KML_ELEMENTS]; /* in the schema, or -1 */
    int markup, track;        /* among the source's fields, or -1 */
    size_t number;            /* of the layer, which names its schema */
    bool *is_data;            /* for each field: some placemark has it in ExtendedData */
    bool *is_long;            /* for each field: it has an integer past 32 bits */
    Text text;                /* not yet in the temporary file */
    Text value, settings;
} KmlFolder;

static bool fits_element(const OutputLayer *layer, KmlElement element, int field) {
    const Source *source = layer->output->options.source;
    /* A newer GDAL has the placemark's id as its first field. */
    if (element == KML_ID && (field != 0 || layer_find_field(&layer->schema, "name") != 1))
        return false;
    if (elements[element].only_from_kml && !(source && ends_with(source_driver(source), "KML")))
        return false;
    const OGRFieldType type = layer->columns[field].source->type, wanted = elements[element].type;
    return type == wanted || element == KML_NAME || element == KML_DESCRIPTION ||
           (wanted == OFTDateTime && type == OFTDate);
}

static zl_status create(OutputLayer *layer, Error *err) {
    KmlFolder *folder = layer->state = NEW_ZEROED(KmlFolder, 1);
    if (!folder)
        return ZL_NO_MEMORY;
    for (KmlElement element = 0; element < KML_ELEMENTS; element++) {
        const int field = layer_find_field(&layer->schema, elements[element].field);
        folder->fields[element] = field >= 0 && fits_element(layer, element, field) ? field : -1;
    }
    folder->markup = layer_find_field(layer->source, KML_MARKUP_FIELD);
    folder->track = layer_find_field(layer->source, KML_TRACK_FIELD);
    while (layer->output->layers.items[folder->number] != layer)
        folder->number++;
    folder->is_data = NEW_ZEROED(bool, layer->schema.fields.count + 1);
    folder->is_long = NEW_ZEROED(bool, layer->schema.fields.count + 1);
    if (!folder->is_data || !folder->is_long)
        return ZL_NO_MEMORY;
    TempFile *spool = &layer->output->spool;
    return spool->open ? ZL_OK : temp_file_open(spool, err);
}

/* Moves the text to the temporary file, if there is at least so much of it. */
static zl_status flush(OutputLayer *layer, size_t least, Extent *piece, Error *err) {
    Text *text = &((KmlFolder *)layer->state)->text;
    if (text->failed)
        return ZL_NO_MEMORY;
    if (text->count < least)
        return ZL_OK;
    Extent extent;
    TRY(temp_file_add(&layer->output->spool, text->items, text->count, piece ? piece : &extent,
                      err));
    text->count = 0;
    return piece || LIST_PUSH(&layer->pieces, extent) ? ZL_OK : ZL_NO_MEMORY;
}

static void add_value(Text *text, const OutputLayer *layer, const Row *row, size_t field) {
    Text *value = &((KmlFolder *)layer->state)->value;
    value->count = 0;
    text_add_value(value, row->values[field],
                   &(Field){.type = layer->schema.fields.items[field].type});
    text->failed |= value->failed;
    text_add_xml(text, value->failed ? "" : value->items);
}

/* Whether the row has a value that the element takes. GDAL reads -1 for a missing flag. */
static bool has_element(const KmlFolder *folder, const Row *row, KmlElement element) {
    const Value *value = folder->fields[element] < 0 ? NULL : &row->values[folder->fields[element]];
    if (!value || value->kind <= VALUE_NULL)
        return false;
    if (element == KML_ALTITUDE_MODE)
        return has_word(
            "clampToGround relativeToGround absolute clampToSeaFloor relativeToSeaFloor",
            value->data);
    return elements[element].type != OFTInteger || element == KML_DRAW_ORDER ||
           (value->integer >= -1 && value->integer <= 1);
}

static void add_elements(Text *text, const OutputLayer *layer, const Row *row, KmlElement first,
                         KmlElement last) {
    const KmlFolder *folder = layer->state;
    for (KmlElement element = first; element <= last; element++) {
        if (!has_element(folder, row, element))
            continue;
        const Value *value = &row->values[folder->fields[element]];
        const bool is_flag = elements[element].type == OFTInteger && element != KML_DRAW_ORDER;
        if (is_flag && (value->integer < 0 || (element == KML_EXTRUDE && value->integer == 0)))
            continue;
        const bool extension = element == KML_DRAW_ORDER ||
                               (element == KML_ALTITUDE_MODE && ends_with(value->data, "SeaFloor"));
        text_add(text, extension ? "<gx:" : "");
        text_add(text, elements[element].before + extension);
        add_value(text, layer, row, (size_t)folder->fields[element]);
        text_add(text, extension ? "</gx:" : "");
        text_add(text, elements[element].after + (extension ? strlen("</") : 0));
    }
}

static bool is_element(const KmlFolder *folder, const Row *row, size_t field) {
    for (KmlElement element = 0; element < KML_ELEMENTS; element++)
        if (folder->fields[element] == (int)field)
            return has_element(folder, row, element);
    return false;
}

static void add_data(const OutputLayer *layer, const Row *row) {
    KmlFolder *folder = layer->state;
    Text *text = &folder->text;
    bool any = false;
    for (size_t i = 0; i < layer->schema.fields.count; i++) {
        const Value *value = &row->values[i];
        if (value->kind <= VALUE_NULL || is_element(folder, row, i) ||
            (value->kind == VALUE_REAL && !isfinite(value->real)))
            continue;
        if (!any) {
            text_add(text, "<ExtendedData><SchemaData schemaUrl=\"#fields");
            json_add_integer(text, (int64_t)folder->number);
            text_add(text, "\">");
        }
        any = folder->is_data[i] = true;
        folder->is_long[i] |=
            value->kind == VALUE_INTEGER && value->integer != (int32_t)value->integer;
        text_add(text, "<SimpleData name=\"");
        text_add_xml(text, layer->schema.fields.items[i].name);
        text_add(text, "\">");
        add_value(text, layer, row, i);
        text_add(text, "</SimpleData>");
    }
    text_add(text, any ? "</SchemaData></ExtendedData>" : "");
}

static const char *markup_of(const OutputLayer *layer, int field) {
    return field >= 0 && layer->read[field].kind == VALUE_TEXT ? layer->read[field].data : NULL;
}

static void add_times(Text *text, const OutputLayer *layer, const Row *row) {
    const bool span =
        has_element(layer->state, row, KML_BEGIN) || has_element(layer->state, row, KML_END);
    add_elements(text, layer, row, KML_TIMESTAMP, KML_TIMESTAMP);
    text_add(text, span ? "<TimeSpan>" : "");
    add_elements(text, layer, row, KML_BEGIN, KML_END);
    text_add(text, span ? "</TimeSpan>" : "");
}

static zl_status put(OutputLayer *layer, const Row *row, Error *err) {
    KmlFolder *folder = layer->state;
    Text *text = &folder->text, *settings = &folder->settings;
    const size_t start = text->count;
    const char *markup = markup_of(layer, folder->markup), *track = markup_of(layer, folder->track);
    text_add(text, "<Placemark");
    add_elements(text, layer, row, KML_ID, KML_ID);
    text_add(text, ">");
    add_elements(text, layer, row, KML_NAME, KML_DESCRIPTION);
    if (markup || track) /* these have the times as they were written */
        text_add(text, markup ? markup : "");
    else
        add_times(text, layer, row);
    add_data(layer, row);
    settings->count = 0;
    text_add(settings, "");
    add_elements(settings, layer, row, KML_EXTRUDE, KML_DRAW_ORDER);
    const zl_status status =
        settings->failed ? ZL_NO_MEMORY : kml_add_geometry(text, row, settings->items, track, err);
    if (status != ZL_OK) {
        text->count = start;
        return status;
    }
    text_add(text, "</Placemark>\n");
    return flush(layer, PIECE_SIZE, NULL, err);
}

/* KML has no type for a long integer, and a double would change it. */
static const char *type_name(const Field *field, bool is_long) {
    if (field->type == OFTInteger || field->type == OFTInteger64)
        return is_long ? "string" : field->subtype == OFSTBoolean ? "bool" : "int";
    return field->type == OFTReal ? "double" : "string";
}

static void add_schema(Text *text, const OutputLayer *layer) {
    const KmlFolder *folder = layer->state;
    text_add(text, "<Schema name=\"");
    text_add_xml(text, layer->schema.name);
    text_add(text, "\" id=\"fields");
    json_add_integer(text, (int64_t)folder->number);
    text_add(text, "\">\n");
    for (size_t i = 0; i < layer->schema.fields.count; i++) {
        if (!folder->is_data[i])
            continue;
        const OutputColumn *column = &layer->columns[i];
        text_add(text, "<SimpleField name=\"");
        text_add_xml(text, layer->schema.fields.items[i].name);
        text_add(text, "\" type=\"");
        text_add(text, type_name(column->source, folder->is_long[i]));
        text_add(text, "\"/>\n");
    }
    text_add(text, "</Schema>\n");
}

static zl_status end(OutputLayer *layer, Error *err) {
    KmlFolder *folder = layer->state;
    for (KmlElement element = KML_TIMESTAMP; element <= KML_END; element++)
        if (folder->fields[element] >= 0)
            layer->columns[folder->fields[element]].converted = 0; /* it is read as a time */
    TRY(flush(layer, 1, NULL, err));
    add_schema(&folder->text, layer);
    return flush(layer, 0, &layer->header, err);
}

static void release(OutputLayer *layer) {
    KmlFolder *folder = layer->state;
    free(folder->is_data);
    free(folder->is_long);
    free(folder->text.items);
    free(folder->value.items);
    free(folder->settings.items);
    free(folder);
}

/* The file being put together. */
typedef struct KmlFile {
    const OutputDataset *dataset;
    VSILFILE *file;
    Text text;
} KmlFile;

static zl_status write_text(KmlFile *kml, Error *err) {
    const size_t size = kml->text.count;
    kml->text.count = 0;
    if (kml->text.failed)
        return ZL_NO_MEMORY;
    errno = 0;
    return size == 0 || VSIFWriteL(kml->text.items, 1, size, kml->file) == size
               ? ZL_OK
               : dataset_failed(kml->dataset, err);
}

static zl_status write_piece(KmlFile *kml, Extent piece, Error *err) {
    TRY(write_text(kml, err));
    if (!LIST_RESERVE(&kml->text, piece.size + 1))
        return ZL_NO_MEMORY;
    kml->text.count = piece.size;
    return temp_file_read(&kml->dataset->output->spool, piece, kml->text.items, err);
}

static const char *source_item(const Output *output, const char *key) {
    GDALDatasetH source = output->options.source ? source_dataset(output->options.source) : NULL;
    const char *value = source ? GDALGetMetadataItem(source, key, NULL) : NULL;
    return value ? value : "";
}

static zl_status write_document(KmlFile *kml, Error *err) {
    const Output *output = kml->dataset->output;
    const char *prefixes = source_item(output, KML_PREFIXES_ITEM);
    Text *text = &kml->text;
    text_add(text, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                   "<kml xmlns=\"http://www.opengis.net/kml/2.2\"");
    text_add(text, prefixes);
    if (!strstr(prefixes, "xmlns:gx="))
        text_add(text, " xmlns:gx=\"http://www.google.com/kml/ext/2.2\"");
    text_add(text, ">\n<Document>\n");
    text_add(text, source_item(output, KML_STYLES_ITEM));
    for (size_t i = 0; i < output->layers.count; i++) {
        const OutputLayer *layer = output->layers.items[i];
        if (layer->dataset != kml->dataset)
            continue;
        /* Not a Folder, which cannot have a schema; in KMZ, GDAL finds none outside the layer. */
        text_add(text, "<Document><name>");
        text_add_xml(text, layer->schema.name);
        text_add(text, "</name>\n");
        TRY(write_piece(kml, layer->header, err));
        for (size_t p = 0; p < layer->pieces.count; p++)
            TRY(write_piece(kml, layer->pieces.items[p], err));
        text_add(text, "</Document>\n");
    }
    text_add(text, "</Document>\n</kml>\n");
    return write_text(kml, err);
}

zl_status kml_complete(const OutputDataset *dataset, Error *err) {
    char *staged = staging_path(&dataset->output->staging, dataset->name);
    char *path = !staged ? NULL
                 : ends_with(staged, ".kmz")
                     ? formatted("/vsizip/{" VSI_CHECKED_PREFIX "%s}/doc.kml", staged)
                     : formatted(VSI_CHECKED_PREFIX "%s", staged);
    free(staged);
    if (!path)
        return ZL_NO_MEMORY;
    errno = 0;
    KmlFile kml = {dataset, .file = VSIFOpenL(path, "wb")};
    free(path);
    if (!kml.file)
        return dataset_failed(dataset, err);
    const zl_status status = write_document(&kml, err);
    free(kml.text.items);
    const bool closed = VSIFCloseL(kml.file) == 0;
    return status == ZL_OK && !closed ? dataset_failed(dataset, err) : status;
}

const RowWriter kml_writer = {create, put, end, release};
