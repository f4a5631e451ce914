/*
 * Knowing an output again, for --if-newer. Layers with metadata carry the fingerprint. Other files
 * get a receipt: the fingerprint, then the size, time and name of each. It is an extended attribute
 * of the first file, or a hidden file where the file system has no room for that.
 */
#include "io/write/writing.h"

#include "io/sql.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <dirent.h>
#include <sys/xattr.h>

#define ATTRIBUTE "user.zoomline.receipt"

enum { MAX_ATTRIBUTE = 1 << 16, MAX_RECEIPT = 1 << 24 };

static void add_line(Text *receipt, const char *path, const char *name) {
    struct stat status;
    char start[96];
    if (stat(path, &status) != 0)
        return;
    snprintf(start, sizeof start, "%lld %lld.%09ld/", (long long)status.st_size,
             (long long)status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
    text_add(receipt, start);
    text_add(receipt, name);
    text_add(receipt, "\n");
}

static char *receipt_name(const Staging *staging) {
    return formatted(".%.200s" RECEIPT_SUFFIX, staging->name);
}

static zl_status keep_receipt(Output *output, const Text *receipt, Error *err) {
    Staging *staging = &output->staging;
    char *first = staging_path(staging, output->sinks.items[0]->name),
         *name = receipt_name(staging);
    zl_status status = first && name && !receipt->failed ? ZL_OK : ZL_NO_MEMORY;
    if (status == ZL_OK && setxattr(first, ATTRIBUTE, receipt->items, receipt->count, 0) != 0 &&
        output->options.receipt)
        status = staging_write(staging, name, receipt->items, receipt->count, err);
    free(first);
    free(name);
    return status;
}

zl_status write_receipt(Output *output, Error *err) {
    if (!output->options.fingerprint || output->staging.stream || output->sinks.count == 0 ||
        output->format->traits->keeps_metadata)
        return ZL_OK;
    char *folder = staging_path(&output->staging, "");
    if (!folder)
        return ZL_NO_MEMORY;
    Text receipt = {0};
    text_add(&receipt, output->options.fingerprint);
    text_add(&receipt, "\n");
    char **names = VSIReadDir(folder);
    for (char **name = names; name && *name; name++)
        if (!has_word(". ..", *name))
            add_line(&receipt, CPLFormFilename(folder, *name, NULL), *name);
    const zl_status status = names ? keep_receipt(output, &receipt, err) : ZL_NO_MEMORY;
    CSLDestroy(names);
    free(receipt.items);
    free(folder);
    return status;
}

/* Whether writing the receipt anew for the files that it names gives the same text. */
static bool receipt_holds(const Output *output, const char *receipt) {
    Text now = {0};
    text_add(&now, output->options.fingerprint);
    text_add(&now, "\n");
    size_t files = 0;
    for (const char *at = strchr(receipt, '/'); at; at = strchr(at + 1, '/'), files++) {
        char name[NAME_MAX + 1];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(at + 1, "\n"), at + 1);
        add_line(&now, CPLFormFilename(output->staging.folder, name, NULL), name);
    }
    const bool holds = files > 0 && !now.failed && strcmp(now.items, receipt) == 0;
    free(now.items);
    return holds;
}

/* The first file is the target itself, or its name with a layer or level before the extension. */
static bool has_attribute_receipt(const Output *output) {
    const Staging *staging = &output->staging;
    const char *extension = extension_of(staging->name);
    const size_t stem = (size_t)(extension - staging->name);
    char *receipt = NEW(char, MAX_ATTRIBUTE + 1);
    DIR *listing = receipt ? opendir(*staging->folder ? staging->folder : ".") : NULL;
    bool found = false;
    for (const struct dirent *entry; listing && !found && (entry = readdir(listing));) {
        if (strncmp(entry->d_name, staging->name, stem) != 0 ||
            !ends_with(entry->d_name, extension))
            continue;
        const ssize_t size = getxattr(CPLFormFilename(staging->folder, entry->d_name, NULL),
                                      ATTRIBUTE, receipt, MAX_ATTRIBUTE);
        receipt[size > 0 ? size : 0] = '\0';
        found = receipt_holds(output, receipt);
    }
    if (listing)
        closedir(listing);
    free(receipt);
    return found;
}

static bool has_file_receipt(const Output *output) {
    char *name = receipt_name(&output->staging);
    GByte *receipt = NULL;
    const bool found = name &&
                       VSIIngestFile(NULL, CPLFormFilename(output->staging.folder, name, NULL),
                                     &receipt, NULL, MAX_RECEIPT) &&
                       receipt_holds(output, (const char *)receipt);
    VSIFree(receipt);
    free(name);
    return found;
}

static bool layers_are_current(const Output *output, GDALDatasetH dataset) {
    long count = 0, expected = -1;
    for (int i = 0; dataset && i < GDALDatasetGetLayerCount(dataset); i++) {
        RunMetadata stamp = {0};
        char *const *values = stamp.values;
        if (metadata_read(&stamp, GDALDatasetGetLayer(dataset, i)) == ZL_OK &&
            values[STAMP_LAYER_COUNT] && values[STAMP_FINGERPRINT] &&
            strcmp(values[STAMP_FINGERPRINT], output->options.fingerprint) == 0) {
            expected = strtol(values[STAMP_LAYER_COUNT], NULL, 10);
            count++;
        }
        metadata_finish(&stamp);
    }
    return count == expected;
}

static bool server_is_current(const Output *output, GDALDatasetH server) {
    char *answer;
    sql_ask(server, &answer,
            "SELECT (count(*) = max(substring(d FROM '%q=([0-9]+)')::int))::int FROM (SELECT "
            "obj_description(c.oid, 'pg_class') d FROM pg_class c JOIN pg_namespace n ON n.oid = "
            "relnamespace WHERE nspname = current_schema() AND relkind = 'r') t WHERE strpos(d, "
            "'%q=%q' || chr(10)) > 0",
            metadata_key_name(STAMP_LAYER_COUNT), metadata_key_name(STAMP_FINGERPRINT),
            output->options.fingerprint);
    const bool current = answer && strcmp(answer, "1") == 0;
    free(answer);
    return current;
}

static bool dataset_is_current(const Output *output) {
    if (output->format->database)
        return server_is_current(output, output->sinks.items[0]->dataset);
    GDALDatasetH dataset =
        GDALOpenEx(output->path, GDAL_OF_VECTOR, (const char *const[]){output->format->name, NULL},
                   NULL, NULL);
    const bool current = layers_are_current(output, dataset);
    if (dataset)
        GDALClose(dataset);
    return current;
}

bool output_is_current(Output *output) {
    if (!output->options.fingerprint || output->staging.stream)
        return false;
    gdal_errors_capture(&output->gdal_errors, NULL);
    const bool current = output->format->traits->keeps_metadata
                             ? dataset_is_current(output)
                             : has_attribute_receipt(output) || has_file_receipt(output);
    gdal_errors_release(&output->gdal_errors);
    return current;
}
