#include "fs/atomic_file.h"

#include "base/memory.h"
#include "io/local.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The extensions of files that belong to a dataset of the same stem. */
static const char *const sidecars[] = {".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix",
                                       ".tab", ".dat", ".map", ".id",  ".ind", ".mif",
                                       ".mid", ".xsd", ".gfs", ".csvt"};

typedef struct ResolvedPath {
    char path[PATH_MAX + NAME_MAX + 2]; /* absolute and without links */
    size_t name;                        /* where its last part starts */
} ResolvedPath;

/* The file need not exist, but its folder must. */
static bool locate(const char *path, ResolvedPath *place) {
    if (!realpath(path, place->path)) {
        const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%.*s.", (int)(name - path), path);
        if (errno != ENOENT || strlen(name) > NAME_MAX || !realpath(folder, place->path))
            return false;
        stpcpy(stpcpy(strchr(place->path, '\0'), "/"), name);
    }
    place->name = (size_t)(strrchr(place->path, '/') + 1 - place->path);
    return true;
}

/* Devices, pipes and our own streams are written to, not replaced. */
static bool is_direct(const char *path) {
    struct stat file;
    return strcmp(path, "-") == 0 || strncmp(path, "/dev/std", strlen("/dev/std")) == 0 ||
           strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0 ||
           (stat(path, &file) == 0 && !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode));
}

bool file_belongs_to(const char *path, const char *dataset) {
    ResolvedPath file, data;
    char local[PATH_MAX];
    if (!dataset || is_direct(path) || !locate(path, &file) ||
        !locate(local_file(dataset, local) ? local : dataset, &data))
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
    for (size_t i = 0; i < LENGTH(sidecars); i++)
        if (strcasecmp(extension, sidecars[i]) == 0)
            return true;
    return false;
}

int atomic_file_check(const char *path) {
    if (is_direct(path))
        return 0;
    ResolvedPath place;
    struct stat file;
    if (!locate(path, &place))
        return errno;
    if (stat(place.path, &file) == 0 && S_ISDIR(file.st_mode))
        return EISDIR;
    place.path[place.name] = '\0';
    return access(place.path, W_OK) == 0 ? 0 : errno;
}

/* Returns 0, or the error. */
static int write_file(const char *path, const char *text, bool fresh) {
    FILE *file = fopen(path, fresh ? "wx" : "a");
    if (!file)
        return errno;
    const bool written =
        fprintf(file, "%s\n", text) >= 0 && fflush(file) == 0 && (!fresh || !fsync(fileno(file)));
    const int error = written ? 0 : errno;
    return fclose(file) == 0 || error ? error : errno;
}

static int replace_file(const char *path, const char *text) {
    ResolvedPath place;
    if (!locate(path, &place))
        return errno;
    char draft[sizeof place.path + 32];
    snprintf(draft, sizeof draft, "%.*s.zoomline-draft-%ld", (int)place.name, place.path,
             (long)getpid());
    unlink(draft);
    int error = write_file(draft, text, true);
    if (!error && rename(draft, place.path) != 0)
        error = errno;
    if (error)
        unlink(draft);
    return error;
}

int atomic_file_write(const char *path, const char *text) {
    if (strcmp(path, "-") == 0)
        return puts(text) < 0 || fflush(stdout) != 0 ? errno : 0;
    return is_direct(path) ? write_file(path, text, false) : replace_file(path, text);
}
