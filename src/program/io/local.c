/* Relates GDAL's dataset names to files on disk, so that no output overwrites an input. */
#include "io/local.h"

#include "fs/atomic_file.h"
#include "io/format.h"
#include "text/strings.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Skips a driver prefix such as GPKG: and any virtual file systems such as /vsizip/. */
static const char *unwrapped(const char *name) {
    const size_t driver = strcspn(name, ":/.");
    if (name[driver] == ':')
        name += driver + 1;
    for (;;) {
        name += strspn(name, "{\"");
        const char *prefix = name + (name[0] == '/');
        if (!starts_with(prefix, "vsi") || !strchr(prefix, '/'))
            return name;
        name = strchr(prefix, '/') + 1;
    }
}

bool local_file(const char *name, char path[PATH_MAX]) {
    struct stat file;
    const bool plain = stat(name, &file) == 0;
    const char *inner = plain ? name : unwrapped(name);
    snprintf(path, PATH_MAX, "%s", inner);
    if (inner == name)
        return plain;
    /* What follows the file names something in it. */
    for (size_t end = strlen(path); end > 0; end--) {
        if (!strchr("/:}\"", path[end]))
            continue;
        path[end] = '\0';
        if (stat(path, &file) == 0)
            return S_ISREG(file.st_mode);
    }
    return false;
}

bool file_belongs_to(const char *path, const char *dataset) {
    ResolvedPath file, data;
    char local[PATH_MAX];
    if (!dataset || path_is_stream(path) || !path_resolve(path, &file) ||
        !path_resolve(local_file(dataset, local) ? local : dataset, &data))
        return false;
    if (strcmp(file.path, data.path) == 0)
        return true;
    const char *extension = strrchr(file.path + file.name, '.');
    const size_t length = strlen(data.path);
    if (strncmp(file.path, data.path, length) == 0 && file.path[length] == '/')
        return access(file.path, F_OK) == 0 &&
               !(extension && (!strcmp(extension, ".json") || !strcmp(extension, ".html")));
    if (!extension || strncmp(file.path, data.path, (size_t)(extension + 1 - file.path)) != 0)
        return false;
    return is_dataset_extension(extension + 1);
}
