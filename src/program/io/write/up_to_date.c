/*
 * Tells whether an existing output is up to date, for --if-newer. Layers with metadata carry the
 * run's fingerprint. Other formats get a manifest: the fingerprint, then the size, time and name of
 * each file. It is an extended attribute of the first file, or a hidden file if the file system has
 * no room for that.
 */
#include "io/write/writing.h"

#include "io/sql.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <dirent.h>
#include <sys/xattr.h>

#define ATTRIBUTE "user.zoomline.receipt"

enum { MAX_ATTRIBUTE = 1 << 16, MAX_MANIFEST = 1 << 24 };

static void add_line(Text *manifest, const char *path, const char *name) {
    struct stat status;
    char start[96];
    if (stat(path, &status) != 0)
        return;
    snprintf(start, sizeof start, "%lld %lld.%09ld/", (long long)status.st_size,
             (long long)status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
    text_add(manifest, start);
    text_add(manifest, name);
    text_add(manifest, "\n");
}

static char *manifest_name(const Staging *staging) {
    return formatted(".%.200s" MANIFEST_SUFFIX, staging->name);
}

static zl_status store_manifest(Output *output, const Text *manifest, Error *err) {
    Staging *staging = &output->staging;
    char *first = staging_path(staging, output->datasets.items[0]->name),
         *name = manifest_name(staging);
    zl_status status = first && name && !manifest->failed ? ZL_OK : ZL_NO_MEMORY;
    if (status == ZL_OK && setxattr(first, ATTRIBUTE, manifest->items, manifest->count, 0) != 0 &&
        output->options.manifest_file)
        status = staging_write(staging, name, manifest->items, manifest->count, err);
    free(first);
    free(name);
    return status;
}

zl_status write_manifest(Output *output, Error *err) {
    if (!output->options.fingerprint || output->staging.stream || output->datasets.count == 0 ||
        output->format->traits->keeps_metadata)
        return ZL_OK;
    char *folder = staging_path(&output->staging, "");
    if (!folder)
        return ZL_NO_MEMORY;
    Text manifest = {0};
    text_add(&manifest, output->options.fingerprint);
    text_add(&manifest, "\n");
    char **names = VSIReadDir(folder);
    for (char **name = names; name && *name; name++)
        if (!has_word(". ..", *name))
            add_line(&manifest, CPLFormFilename(folder, *name, NULL), *name);
    const zl_status status = names ? store_manifest(output, &manifest, err) : ZL_NO_MEMORY;
    CSLDestroy(names);
    free(manifest.items);
    free(folder);
    return status;
}

/* Whether the manifest, made anew from the files that it names, has the same text. */
static bool manifest_matches(const Output *output, const char *manifest) {
    Text now = {0};
    text_add(&now, output->options.fingerprint);
    text_add(&now, "\n");
    size_t files = 0;
    for (const char *at = strchr(manifest, '/'); at; at = strchr(at + 1, '/'), files++) {
        char name[NAME_MAX + 1];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(at + 1, "\n"), at + 1);
        add_line(&now, CPLFormFilename(output->staging.folder, name, NULL), name);
    }
    const bool holds = files > 0 && !now.failed && strcmp(now.items, manifest) == 0;
    free(now.items);
    return holds;
}

/* The first file is the target itself, or its name with a layer or level before the extension. */
static bool has_attribute_manifest(const Output *output) {
    const Staging *staging = &output->staging;
    const char *extension = extension_of(staging->name);
    const size_t stem = (size_t)(extension - staging->name);
    char *manifest = NEW(char, MAX_ATTRIBUTE + 1);
    DIR *listing = manifest ? opendir(*staging->folder ? staging->folder : ".") : NULL;
    bool found = false;
    for (const struct dirent *entry; listing && !found && (entry = readdir(listing));) {
        if (strncmp(entry->d_name, staging->name, stem) != 0 ||
            !ends_with(entry->d_name, extension))
            continue;
        const ssize_t size = getxattr(CPLFormFilename(staging->folder, entry->d_name, NULL),
                                      ATTRIBUTE, manifest, MAX_ATTRIBUTE);
        manifest[size > 0 ? size : 0] = '\0';
        found = manifest_matches(output, manifest);
    }
    if (listing)
        closedir(listing);
    free(manifest);
    return found;
}

static bool has_file_manifest(const Output *output) {
    char *name = manifest_name(&output->staging);
    GByte *manifest = NULL;
    const bool found = name &&
                       VSIIngestFile(NULL, CPLFormFilename(output->staging.folder, name, NULL),
                                     &manifest, NULL, MAX_MANIFEST) &&
                       manifest_matches(output, (const char *)manifest);
    VSIFree(manifest);
    free(name);
    return found;
}

static bool layers_are_current(const Output *output, GDALDatasetH dataset) {
    long count = 0, expected = -1;
    for (int i = 0; dataset && i < GDALDatasetGetLayerCount(dataset); i++) {
        RunMetadata run_metadata = {0};
        char *const *values = run_metadata.values;
        if (metadata_read(&run_metadata, GDALDatasetGetLayer(dataset, i)) == ZL_OK &&
            values[META_LAYER_COUNT] && values[META_FINGERPRINT] &&
            strcmp(values[META_FINGERPRINT], output->options.fingerprint) == 0) {
            expected = strtol(values[META_LAYER_COUNT], NULL, 10);
            count++;
        }
        metadata_finish(&run_metadata);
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
            metadata_key_name(META_LAYER_COUNT), metadata_key_name(META_FINGERPRINT),
            output->options.fingerprint);
    const bool current = answer && strcmp(answer, "1") == 0;
    free(answer);
    return current;
}

static bool dataset_is_current(const Output *output) {
    if (output->format->database)
        return server_is_current(output, output->datasets.items[0]->dataset);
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
                             : has_attribute_manifest(output) || has_file_manifest(output);
    gdal_errors_release(&output->gdal_errors);
    return current;
}
