/* Writes a folder with ZOOM/X/Y.pbf for each tile, and metadata.json. */
#include "base/pool.h"
#include "io/tiles/writers.h"
#include "text/numbers.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct FolderWriter {
    const Tileset *tileset;
    int folder;
} FolderWriter;

/* Returns 0 or a value of errno. */
static int write_file(int folder, const char *name, const void *data, size_t size) {
    const int file = openat(folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file < 0)
        return errno;
    const int failure = write_all(file, data, size);
    return close(file) != 0 && !failure ? errno : failure;
}

static int write_tile(int folder, TileAddress tile, const uint8_t *data, size_t size) {
    char name[48];
    snprintf(name, sizeof name, "%u/%u/%u.pbf", tile.zoom, tile.x, tile.y);
    const int failure = write_file(folder, name, data, size);
    if (failure != ENOENT)
        return failure;
    for (char *slash = strchr(name, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdirat(folder, name, 0777) != 0 && errno != EEXIST)
            return errno;
        *slash = '/';
    }
    return write_file(folder, name, data, size);
}

static zl_status write_run(void *context, TileRun run, const uint8_t *data, uint32_t content,
                           Error *err) {
    (void)content;
    const FolderWriter *writer = context;
    for (uint64_t id = run.id; id < run.id + run.count; id++) {
        const int failure = write_tile(writer->folder, tile_address(id), data, run.size);
        if (failure)
            return cannot_write(writer->tileset->path, failure, err);
        if (is_cancelled(writer->tileset->cancel))
            return ZL_CANCELLED;
    }
    return ZL_OK;
}

zl_status tile_folder_write(Tileset *tileset, const TilesetInfo *info, const char *staged,
                            Error *err) {
    FolderWriter writer = {tileset, -1};
    if (mkdir(staged, 0777) != 0 || (writer.folder = open(staged, O_RDONLY | O_CLOEXEC)) < 0)
        return cannot_write(tileset->path, errno, err);
    Text json = {0};
    zl_status status = metadata_json(info, TILESET_FOLDER, &json);
    const int failure =
        status == ZL_OK ? write_file(writer.folder, "metadata.json", json.items, json.count) : 0;
    if (failure)
        status = cannot_write(tileset->path, failure, err);
    if (status == ZL_OK)
        status = tile_spool_visit(&tileset->spool, tileset->cancel, write_run, &writer, err);
    free(json.items);
    close(writer.folder);
    return status;
}

/* `depth` is 0 for the tileset's own folder and 2 for that of a column. Closes the folder. */
static bool holds_only_tiles(int folder, int depth, bool *is_empty) {
    DIR *listing = folder >= 0 ? fdopendir(folder) : NULL;
    bool fine = listing;
    for (const struct dirent *entry; fine && (entry = readdir(listing));) {
        const char *name = entry->d_name, *ending = name + strspn(name, DIGITS);
        if (has_word(". ..", name))
            continue;
        *is_empty = false;
        if (depth == 2)
            fine = ending > name && strcmp(ending, ".pbf") == 0;
        else if (depth > 0 || strcmp(name, "metadata.json") != 0)
            fine = !*ending &&
                   holds_only_tiles(openat(folder, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC),
                                    depth + 1, is_empty);
    }
    if (listing)
        closedir(listing);
    else if (folder >= 0)
        close(folder);
    return fine;
}

bool is_tile_folder(const char *path, bool *is_empty) {
    *is_empty = true;
    return holds_only_tiles(open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC), 0, is_empty);
}
