/* Replaces a small file by writing and syncing a draft beside it, then renaming the draft. */
#include "fs/atomic_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool path_resolve(const char *path, ResolvedPath *place) {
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

bool path_is_stream(const char *path) {
    struct stat file;
    return strcmp(path, "-") == 0 || strncmp(path, "/dev/std", strlen("/dev/std")) == 0 ||
           strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0 ||
           (stat(path, &file) == 0 && !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode));
}

int atomic_file_check(const char *path) {
    if (path_is_stream(path))
        return 0;
    ResolvedPath place;
    struct stat file;
    if (!path_resolve(path, &place))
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
    if (!path_resolve(path, &place))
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
    return path_is_stream(path) ? write_file(path, text, false) : replace_file(path, text);
}
