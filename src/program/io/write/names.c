/* Chooses unique names for files, layers and fields, as near the source's as the format allows. */
#include "io/write/writing.h"

#include <ctype.h>
#include <strings.h>

enum { MAX_LAYER_IN_FILE_NAME = 120 };

const char *extension_of(const char *name) {
    const char *dot =
        ends_with(name, ".shp.zip") ? name + strlen(name) - strlen(".shp.zip") : strrchr(name, '.');
    return dot && dot > name ? dot : name + strlen(name);
}

zl_status check_file_name(Output *output, Error *err) {
    const Format *format = output->format;
    Staging *staging = &output->staging;
    if (staging->stream && format->traits->several_files)
        return FAIL(err, ZL_INVALID,
                    "%s is several files and cannot go to a stream; name a file, "
                    "or use -f GeoJSON, GeoJSONSeq, FlatGeobuf or CSV",
                    format->name);
    if (staging->stream) {
        char *name = formatted("%s.%s", staging->name, format->extension);
        if (!name)
            return ZL_NO_MEMORY;
        free(staging->name);
        staging->name = name;
        return ZL_OK;
    }
    char *extension = (char *)extension_of(staging->name);
    if (format->traits->needs_extension &&
        !has_word(format_item(format, GDAL_DMD_EXTENSIONS), extension + (*extension != '\0')))
        return FAIL(err, ZL_INVALID, "the name of a file for %s must end in .%s", format->name,
                    format->extension);
    /* The driver would do this anyway. */
    for (; format_is(format, "ESRI Shapefile") && *extension; extension++)
        *extension = (char)tolower((unsigned char)*extension);
    return ZL_OK;
}

typedef bool (*IsTaken)(const void *context, const char *name);

/* Joins the two, cutting `start` to fit the limit and numbering it while the name is taken. */
static char *unique_name(const char *start, const char *end, size_t limit, IsTaken is_taken,
                         const void *context) {
    for (unsigned attempt = 1;; attempt++) {
        char number[16] = "";
        if (attempt > 1)
            snprintf(number, sizeof number, "_%u", attempt);
        const size_t fixed = strlen(number) + strlen(end);
        const size_t length =
            whole_characters(start, strlen(start), limit > fixed ? limit - fixed : SIZE_MAX);
        char *name = formatted("%.*s%s%s", (int)length, start, number, end);
        if (!name || !is_taken(context, name))
            return name;
        free(name);
    }
}

static bool is_file_taken(const void *context, const char *name) {
    const Output *output = context;
    for (size_t i = 0; i < output->datasets.count; i++)
        if (output->datasets.items[i]->name &&
            strcasecmp(output->datasets.items[i]->name, name) == 0)
            return true;
    return false;
}

char *choose_file_name(const Output *output, const char *layer, const char *suffix) {
    const char *name = output->staging.name, *extension = extension_of(name);
    if (output->staging.stream)
        return strdup(name);
    const bool with_layer = output->options.several_layers;
    const size_t length =
        with_layer ? whole_characters(layer, strlen(layer), MAX_LAYER_IN_FILE_NAME) : 0;
    char *start = formatted("%.*s%s%.*s", (int)(extension - name), name, with_layer ? "_" : "",
                            (int)length, layer);
    char *end = formatted("%s%s", suffix, extension);
    for (char *at = start ? start + (extension - name) : NULL; at && *at; at++)
        if ((unsigned char)*at < ' ' || strchr("/\\:*?\"<>|", *at))
            *at = '_';
    char *chosen = start && end ? unique_name(start, end, 0, is_file_taken, output) : NULL;
    free(start);
    free(end);
    return chosen;
}

static bool is_layer_taken(const void *context, const char *name) {
    const OutputDataset *dataset = context;
    const Output *output = dataset->output;
    for (size_t i = 0; i < output->layers.count; i++) {
        const OutputLayer *other = output->layers.items[i];
        if (other->dataset == dataset && other->schema.name &&
            strcasecmp(other->schema.name, name) == 0)
            return true;
    }
    return false;
}

static bool is_plain(char character) {
    return isalnum((unsigned char)character) || character == '_' ||
           (unsigned char)character >= 0x80;
}

/* Puts an underscore for each symbol beyond ASCII that is no letter, and so is invalid in XML. */
static void replace_symbols(char *name) {
    char *out = name;
    for (const char *in = name; *in;) {
        const unsigned lead = (unsigned char)*in;
        const size_t size = strnlen(in, lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc0 ? 2 : 1);
        const unsigned start = size > 1 ? lead << 8 | (unsigned char)in[1] : 0;
        const bool is_symbol = lead == 0xc2 || start == 0xc397 || start == 0xc3b7 || lead == 0xe2 ||
                               start == 0xe380 || lead >= 0xee;
        memmove(out, is_symbol ? "_" : in, is_symbol ? 1 : size);
        out += is_symbol ? 1 : size;
        in += size;
    }
    *out = '\0';
}

/* A name that the format takes as it is. */
static char *valid_name(const Format *format, const char *name) {
    const bool strict = format->traits->plain_names;
    const bool reserved = format->traits->is_sqlite &&
                          (starts_with(name, "gpkg") || starts_with(name, "sqlite_") ||
                           starts_with(name, "rtree_") || (!is_plain(*name) && *name != ' '));
    char *valid =
        formatted("%s%s", reserved || (strict && isdigit((unsigned char)*name)) ? "_" : "", name);
    for (char *at = valid; strict && at && *at; at++)
        if (!is_plain(*at))
            *at = '_';
    if (strict && valid)
        replace_symbols(valid);
    return valid;
}

char *choose_layer_name(const Output *output, const OutputDataset *dataset, const char *layer,
                        const char *suffix) {
    const Format *format = output->format;
    if (format->traits->named_by_file)
        return strndup(dataset->name, (size_t)(extension_of(dataset->name) - dataset->name));
    char *start = valid_name(format, layer);
    char *name =
        start ? unique_name(start, suffix, format->traits->max_layer_name, is_layer_taken, dataset)
              : NULL;
    if (name &&
        (strncmp(name, layer, strlen(layer)) != 0 || strcmp(name + strlen(layer), suffix) != 0))
        notices_add(output->options.notices, 0, "layer '%s%s' is written as '%s', to suit %s",
                    layer, suffix, name, format->name);
    free(start);
    return name;
}

typedef struct FieldNaming {
    const OutputLayer *layer;
    const char *wanted;
} FieldNaming;

/* Only JSON tells names apart by letter case. */
static bool has_field(const Format *format, const Layer *layer, const char *name) {
    const int found = layer_find_field(layer, name);
    return found >= 0 &&
           (!format->traits->is_json || strcmp(layer->fields.items[found].name, name) == 0);
}

/* A name that had to be changed also gives way to one that fits as it is. */
static bool is_field_taken(const void *context, const char *name) {
    const FieldNaming *naming = context;
    const Layer *schema = &naming->layer->schema;
    const Format *format = naming->layer->output->format;
    return has_field(format, schema, name) ||
           (schema->fid_column && strcasecmp(schema->fid_column, name) == 0) ||
           (strcmp(name, naming->wanted) != 0 && has_field(format, naming->layer->source, name));
}

char *choose_field_name(const OutputLayer *layer, const char *wanted) {
    const Format *format = layer->output->format;
    const FieldNaming naming = {layer, wanted};
    if (!*wanted)
        wanted = "field";
    /* Reserved names are in lower case, and only that is refused. */
    const char *reserved = format->traits->reserved;
    const bool refused = has_word(reserved, wanted) && strstr(reserved, wanted);
    char *start = format->traits->plain_names ? valid_name(format, wanted)
                                              : formatted("%s%s", wanted, refused ? "_" : "");
    char *name =
        start ? unique_name(start, "", format->traits->max_field_name, is_field_taken, &naming)
              : NULL;
    free(start);
    return name;
}
