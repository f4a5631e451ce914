/* Lists the tiles of a tileset when it is opened, and reads each on demand. */
#include "io/tiles/tileset_reader.h"

#include "io/sql.h"
#include "io/tiles/gzip.h"
#include "io/tiles/varint.h"
#include "io/tiles/writers.h"
#include "text/numbers.h"

#include <dirent.h>
#include <fcntl.h>
#include <json.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_DIRECTORY_DEPTH = 3 };

bool tileset_detect(const char *path, TilesetFormat *format) {
    char start[PMTILES_ROOT] = "", metadata[PATH_MAX];
    struct stat status;
    bool is_empty;
    if (stat(path, &status) != 0)
        return false;
    if (S_ISDIR(status.st_mode)) {
        *format = TILESET_FOLDER;
        bool has_zoom = false;
        for (unsigned zoom = 0; zoom <= MAX_TILE_ZOOM; zoom++) {
            snprintf(metadata, sizeof metadata, "%s/%u/", path, zoom);
            has_zoom |= access(metadata, F_OK) == 0;
        }
        snprintf(metadata, sizeof metadata, "%s/metadata.json", path);
        return has_zoom && (access(metadata, F_OK) == 0 || is_tile_folder(path, &is_empty));
    }
    const int file = S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    const bool has_magic = file >= 0 && read(file, start, sizeof start) == sizeof start &&
                           memcmp(start, PMTILES_MAGIC, sizeof start) == 0;
    if (file >= 0)
        close(file);
    *format = has_magic || ends_with(path, ".pmtiles") ? TILESET_PMTILES : TILESET_MBTILES;
    return *format == TILESET_PMTILES || ends_with(path, ".mbtiles");
}

static zl_status read_unpacked(int file, uint64_t file_size, Extent extent, Bytes *bytes) {
    if (extent.offset > file_size || extent.size > file_size - extent.offset)
        return ZL_FAILED;
    if (!LIST_RESERVE(bytes, extent.size))
        return ZL_NO_MEMORY;
    bytes->count = extent.size;
    TRY(temp_file_read(&(TempFile){.descriptor = file}, extent, bytes->items, NULL));
    return gunzip(bytes);
}

static zl_status read_whole(int folder, const char *name, Bytes *bytes) {
    const int file = openat(folder, name, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (file < 0)
        return ZL_FAILED;
    const zl_status result = fstat(file, &status) == 0
                                 ? read_unpacked(file, (uint64_t)status.st_size,
                                                 (Extent){0, (uint64_t)status.st_size}, bytes)
                                 : ZL_FAILED;
    close(file);
    return result;
}

/* The members that matter are under "json", as text, in a folder that other programs wrote. */
static zl_status parse_metadata(TilesetReader *reader, Bytes *text) {
    if (!LIST_PUSH(text, 0))
        return ZL_NO_MEMORY;
    json_object *outer = json_tokener_parse((const char *)text->items), *inner = NULL;
    if (json_object_object_get_ex(outer, "json", &inner) &&
        json_object_is_type(inner, json_type_string)) {
        reader->metadata = json_tokener_parse(json_object_get_string(inner));
        json_object_put(outer);
    } else {
        reader->metadata = outer;
    }
    return ZL_OK;
}

static Extent section_of(const uint8_t *header, size_t place) {
    Extent section = {0};
    for (size_t k = 8; k-- > 0;) {
        section.offset = section.offset << 8 | header[place + k];
        section.size = section.size << 8 | header[place + 8 + k];
    }
    return section;
}

static bool decode_directory(ByteCursor *cursor, DirectoryEntry *entries, size_t count) {
    for (size_t k = 0; k < count; k++)
        entries[k].id = varint_take(cursor) + (k ? entries[k - 1].id : 0);
    for (size_t k = 0; k < count; k++)
        entries[k].count = varint_take(cursor);
    for (size_t k = 0; k < count; k++)
        entries[k].size = varint_take(cursor);
    for (size_t k = 0; k < count; k++) {
        const uint64_t offset = varint_take(cursor);
        entries[k].offset = offset || !k ? offset - 1 : entries[k - 1].offset + entries[k - 1].size;
    }
    return !cursor->failed;
}

/* Ids must rise, which also ends a walk through directories that point at each other. */
static zl_status add_archive_run(TilesetReader *reader, DirectoryEntry run, Extent data) {
    const uint64_t end = first_tile_id(MAX_TILE_ZOOM + 1);
    const DirectoryEntry last =
        reader->runs.count ? reader->runs.items[reader->runs.count - 1] : (DirectoryEntry){0};
    if (run.id >= end || run.count > end - run.id || run.id < last.id + last.count ||
        run.offset > data.size || run.size > data.size - run.offset)
        return ZL_FAILED;
    run.offset += data.offset;
    return LIST_PUSH(&reader->runs, run) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status list_directory(TilesetReader *reader, const uint8_t *header, Extent place,
                                int depth) {
    Bytes bytes = {0};
    zl_status status = read_unpacked(reader->file, reader->file_size, place, &bytes);
    ByteCursor cursor = cursor_of(&bytes);
    const uint64_t count = status == ZL_OK ? varint_take(&cursor) : 0;
    if (status == ZL_OK &&
        (count > bytes.count || depth > MAX_DIRECTORY_DEPTH || (depth && !count)))
        status = ZL_FAILED;
    DirectoryEntry *entries = status == ZL_OK ? NEW(DirectoryEntry, count) : NULL;
    if (status == ZL_OK)
        status = !entries                                    ? ZL_NO_MEMORY
                 : decode_directory(&cursor, entries, count) ? ZL_OK
                                                             : ZL_FAILED;
    for (size_t k = 0; status == ZL_OK && k < count; k++) {
        const Extent leaf = {section_of(header, PMTILES_LEAVES).offset + entries[k].offset,
                             entries[k].size};
        status = entries[k].count
                     ? add_archive_run(reader, entries[k], section_of(header, PMTILES_DATA))
                     : list_directory(reader, header, leaf, depth + 1);
    }
    free(entries);
    free(bytes.items);
    return status;
}

static zl_status open_pmtiles(TilesetReader *reader, Bytes *metadata, Error *err) {
    uint8_t header[PMTILES_HEADER_SIZE];
    if (read(reader->file, header, sizeof header) != sizeof header ||
        memcmp(header, PMTILES_MAGIC, PMTILES_ROOT) != 0)
        return ZL_FAILED;
    if (header[PMTILES_COMPRESSION] > PMTILES_GZIP ||
        header[PMTILES_COMPRESSION + 1] > PMTILES_GZIP ||
        header[PMTILES_TILE_TYPE] > PMTILES_VECTOR)
        return FAIL(err, ZL_FAILED, "'%s' does not hold vector tiles that are plain or gzipped",
                    reader->path);
    const Extent data = section_of(header, PMTILES_DATA);
    if (data.offset > reader->file_size || data.size > reader->file_size - data.offset)
        return ZL_FAILED;
    TRY(list_directory(reader, header, section_of(header, PMTILES_ROOT), 0));
    return read_unpacked(reader->file, reader->file_size, section_of(header, PMTILES_METADATA),
                         metadata);
}

static zl_status add_single_tile(TilesetReader *reader, const int64_t zxy[3]) {
    if (zxy[0] < 0 || zxy[0] > MAX_TILE_ZOOM)
        return ZL_FAILED;
    const int64_t side = INT64_C(1) << zxy[0];
    if (zxy[1] < 0 || zxy[1] >= side || zxy[2] < 0 || zxy[2] >= side)
        return ZL_FAILED;
    const int64_t y = reader->format == TILESET_MBTILES ? side - 1 - zxy[2] : zxy[2];
    const uint64_t id = tile_id((TileAddress){(unsigned)zxy[0], (uint32_t)zxy[1], (uint32_t)y});
    return LIST_PUSH(&reader->runs, (DirectoryEntry){.id = id, .count = 1}) ? ZL_OK : ZL_NO_MEMORY;
}

static bool copy_column(sqlite3_stmt *query, Bytes *bytes) {
    const void *data = sqlite3_column_blob(query, 0);
    bytes->count = 0;
    return bytes_add(bytes, data, (size_t)sqlite3_column_bytes(query, 0));
}

static zl_status start_query(TilesetReader *reader, const char *statement) {
    sqlite3_finalize(reader->query);
    reader->query = NULL;
    const int code = sql_prepare(reader->database, &reader->query, "%s", statement);
    return code == SQLITE_OK ? ZL_OK : sql_status(code);
}

static zl_status open_mbtiles(TilesetReader *reader, Bytes *metadata) {
    int code = sqlite3_open_v2(reader->path, &reader->database, SQLITE_OPEN_READONLY, NULL);
    if (code != SQLITE_OK)
        return sql_status(code);
    TRY(start_query(reader, "SELECT value FROM metadata WHERE name = 'json'"));
    if (sqlite3_step(reader->query) == SQLITE_ROW && !copy_column(reader->query, metadata))
        return ZL_NO_MEMORY;
    TRY(start_query(reader, "SELECT zoom_level, tile_column, tile_row FROM tiles"));
    while ((code = sqlite3_step(reader->query)) == SQLITE_ROW) {
        int64_t zxy[3];
        for (int k = 0; k < 3; k++)
            zxy[k] = sqlite3_column_int64(reader->query, k);
        TRY(add_single_tile(reader, zxy));
    }
    if (code != SQLITE_DONE)
        return sql_status(code);
    return start_query(reader, "SELECT tile_data FROM tiles"
                               " WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?");
}

/* Lists the folder `name` in `parent`. The first `depth` numbers of `zxy` are known. */
static zl_status list_tile_files(TilesetReader *reader, int parent, const char *name, int depth,
                                 int64_t zxy[3]) {
    const int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *listing = folder >= 0 ? fdopendir(folder) : NULL;
    zl_status status = listing ? ZL_OK : ZL_FAILED;
    for (const struct dirent *entry; status == ZL_OK && (entry = readdir(listing));) {
        const char *ending = entry->d_name + strspn(entry->d_name, DIGITS);
        if (ending == entry->d_name || strcmp(ending, depth == 2 ? ".pbf" : "") != 0)
            continue;
        zxy[depth] = strtoll(entry->d_name, NULL, 10);
        status = depth == 2 ? add_single_tile(reader, zxy)
                            : list_tile_files(reader, folder, entry->d_name, depth + 1, zxy);
    }
    if (listing)
        closedir(listing);
    else if (folder >= 0)
        close(folder);
    return status;
}

static zl_status open_format(TilesetReader *reader, Bytes *metadata, Error *err) {
    struct stat status;
    if (reader->format == TILESET_MBTILES)
        return open_mbtiles(reader, metadata);
    reader->file = open(reader->path, O_RDONLY | O_CLOEXEC);
    if (reader->file < 0 || fstat(reader->file, &status) != 0)
        return ZL_FAILED;
    reader->file_size = (uint64_t)status.st_size;
    if (reader->format == TILESET_PMTILES)
        return open_pmtiles(reader, metadata, err);
    if (faccessat(reader->file, "metadata.json", F_OK, 0) == 0)
        TRY(read_whole(reader->file, "metadata.json", metadata));
    return list_tile_files(reader, reader->file, ".", 0, (int64_t[3]){0});
}

static int compare_runs(const void *first, const void *second) {
    const uint64_t a = ((const DirectoryEntry *)first)->id,
                   b = ((const DirectoryEntry *)second)->id;
    return (a > b) - (a < b);
}

zl_status tileset_reader_open(TilesetReader *reader, const char *path, TilesetFormat format,
                              Error *err) {
    *reader = (TilesetReader){
        .path = path, .format = format, .file = -1, .lock = PTHREAD_MUTEX_INITIALIZER};
    Bytes metadata = {0};
    Error cause = {""};
    zl_status status = open_format(reader, &metadata, &cause);
    if (status == ZL_OK)
        status = parse_metadata(reader, &metadata);
    free(metadata.items);
    if (status == ZL_FAILED)
        return *cause.text ? FAIL(err, status, "%s", cause.text)
                           : FAIL(err, status,
                                  "cannot read '%s' as a tileset; it is damaged, or "
                                  "has a zoom above %d",
                                  path, MAX_TILE_ZOOM);
    if (reader->runs.count > 1)
        qsort(reader->runs.items, reader->runs.count, sizeof(DirectoryEntry), compare_runs);
    return status;
}

void tileset_reader_close(TilesetReader *reader) {
    if (!reader->path)
        return;
    if (reader->file >= 0)
        close(reader->file);
    sqlite3_finalize(reader->query);
    sqlite3_close(reader->database);
    json_object_put(reader->metadata);
    free(reader->runs.items);
    *reader = (TilesetReader){0};
}

zl_status tileset_read(TilesetReader *reader, DirectoryEntry run, Bytes *tile) {
    if (reader->format == TILESET_PMTILES)
        return read_unpacked(reader->file, reader->file_size, (Extent){run.offset, run.size}, tile);
    const TileAddress address = tile_address(run.id);
    if (reader->format == TILESET_FOLDER) {
        char name[48];
        snprintf(name, sizeof name, "%u/%u/%u.pbf", address.zoom, address.x, address.y);
        return read_whole(reader->file, name, tile);
    }
    pthread_mutex_lock(&reader->lock);
    sqlite3_bind_int64(reader->query, 1, address.zoom);
    sqlite3_bind_int64(reader->query, 2, address.x);
    sqlite3_bind_int64(reader->query, 3, (INT64_C(1) << address.zoom) - 1 - address.y);
    const zl_status status = sqlite3_step(reader->query) != SQLITE_ROW ? ZL_FAILED
                             : copy_column(reader->query, tile)        ? ZL_OK
                                                                       : ZL_NO_MEMORY;
    sqlite3_reset(reader->query);
    pthread_mutex_unlock(&reader->lock);
    return status == ZL_OK ? gunzip(tile) : status;
}

json_object *tileset_recorded(const TilesetReader *reader, const char *key) {
    return json_object_object_get(json_object_object_get(reader->metadata, "zoomline"), key);
}

bool tileset_is_current(const char *path, TilesetFormat format, const char *fingerprint) {
    TilesetReader reader;
    bool current = tileset_reader_open(&reader, path, format, NULL) == ZL_OK;
    const char *recorded = json_object_get_string(tileset_recorded(&reader, "fingerprint"));
    int64_t missing = json_object_get_int64(tileset_recorded(&reader, "tiles"));
    for (size_t k = 0; current && k < reader.runs.count; k++)
        missing -= (int64_t)reader.runs.items[k].count;
    current = current && recorded && strcmp(recorded, fingerprint) == 0 && missing == 0;
    tileset_reader_close(&reader);
    return current;
}
