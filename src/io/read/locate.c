/* From what the user typed to an open dataset: pipes, archives and UTF-16 on the way. */
#include "io/read/reading.h"

#include "io/quirks.h"

#include <cpl_string.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HEAD_SIZE = 4096 };

typedef struct Head {
    char bytes[HEAD_SIZE + 1];
    size_t size;
} Head;

/* The path as it is turned step by step into one that GDAL can read. */
typedef struct Search {
    Source *source;
    char *path;
    Trap *trap;
    Fault *fault;
} Search;

static zl_status go_to(Search *search, char *path) {
    if (!path)
        return ZL_NO_MEMORY;
    free(search->path);
    search->path = path;
    return ZL_OK;
}

static Head read_head(const char *path) {
    Head head = {0};
    VSILFILE *file = VSIFOpenL(path, "rb");
    if (file) {
        head.size = VSIFReadL(head.bytes, 1, HEAD_SIZE, file);
        VSIFCloseL(file);
    }
    return head;
}

static bool begins(const Head *head, const char *magic) {
    return strncmp(head->bytes, magic, strlen(magic)) == 0;
}

static zl_status cannot_read(const Search *search, int number) {
    const char *remedy = number == ENOENT   ? "; check the name"
                         : number == EACCES ? "; check its permissions"
                         : number == ENOSPC ? "; set TMPDIR to a folder with more room"
                                            : "";
    return FAIL(search->fault, errno_status(number), "cannot read '%s': %s%s", search->source->name,
                strerror(number), remedy);
}

/* Goes to a new file in the spool. */
static zl_status start_spool(Search *search, const char *name, int *descriptor) {
    Scratch *spool = &search->source->spool;
    if (!spool->path)
        TRY(scratch_temporary(spool, search->fault));
    char *path = formatted("%s/%s", spool->path, name);
    TRY(go_to(search, path));
    unlink(path);
    *descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return *descriptor < 0 ? cannot_read(search, errno) : ZL_OK;
}

/* Some drivers know their files only by the name. */
static const char *guess_extension(const Head *head) {
    static const char *const magics[][2] = {
        {"PK\3\4", ".zip"}, {"\x1f\x8b", ".gz"}, {"fgb\3", ".fgb"}};
    for (size_t i = 0; i < LENGTH(magics); i++)
        if (begins(head, magics[i][0]))
            return magics[i][1];
    if (begins(head, "SQLite format 3"))
        return memcmp(head->bytes + 68, "GP", 2) == 0 ? ".gpkg" : ".sqlite";
    const char first = head->bytes[strspn(head->bytes, "\xef\xbb\xbf\xff\xfe \t\r\n")];
    if (first == '<')
        return strstr(head->bytes, "<kml") ? ".kml" : strstr(head->bytes, "<gpx") ? ".gpx" : "";
    const bool text = strlen(head->bytes) == head->size || begins(head, "\xff\xfe");
    return text && !strchr("{[\x1e", first) && strpbrk(head->bytes, ",;\t") ? ".csv" : "";
}

/* A pipe is read once, into a file, so that any format can come through it. */
static zl_status spool_stream(Search *search, int from) {
    int to;
    TRY(start_spool(search, "stdin", &to));
    int failure = copy_all(from, to);
    if (close(to) != 0 && !failure)
        failure = errno;
    if (failure)
        return cannot_read(search, failure);
    const Head head = read_head(search->path);
    char *named = formatted("%s%s", search->path, guess_extension(&head));
    failure = named && rename(search->path, named) != 0 ? errno : 0;
    TRY(go_to(search, named));
    return failure ? cannot_read(search, failure) : ZL_OK;
}

static zl_status spool_if_stream(Search *search) {
    if (has_word("- /vsistdin/", search->path)) {
        if (isatty(STDIN_FILENO))
            return FAIL(search->fault, ZL_INVALID,
                        "standard input is a terminal; pipe data into "
                        "it or name a file");
        return spool_stream(search, STDIN_FILENO);
    }
    struct stat status;
    if (stat(search->path, &status) != 0)
        return ZL_OK;
    Source *source = search->source;
    if (!S_ISFIFO(status.st_mode) && !has_word("/dev/stdin", search->path)) {
        source->files = CSLAddString(source->files, search->path);
        return access(search->path, R_OK) == 0 ? ZL_OK : cannot_read(search, errno);
    }
    const int from = open(search->path, O_RDONLY | O_CLOEXEC);
    if (from < 0)
        return cannot_read(search, errno);
    const zl_status spooled = spool_stream(search, from);
    close(from);
    return spooled;
}

static bool is_dataset_name(const char *name) {
    return !starts_with(name, "__MACOSX") && !strstr(name, ".gdb/") &&
           has_word(
               "shp gpkg geojson json geojsonl geojsons fgb gml kml gpx tab mif dxf sqlite csv "
               "osm pbf gdb",
               CPLGetExtension(name));
}

/* The one dataset in an archive, or the folder if it has only shapefiles side by side. */
static zl_status choose_member(Search *search, char **names) {
    const char *chosen = NULL;
    size_t folder = 0;
    bool several = false;
    for (; names && *names; names++) {
        const size_t length = strlen(*names);
        if (length && (*names)[length - 1] == '/')
            (*names)[length - 1] = '\0';
        if (!is_dataset_name(*names))
            continue;
        const size_t here = (size_t)(CPLGetFilename(*names) - *names);
        if (chosen && !(ends_with(chosen, ".shp") && ends_with(*names, ".shp") && here == folder &&
                        strncmp(chosen, *names, here) == 0))
            return FAIL(search->fault, ZL_FAILED,
                        "'%s' holds several datasets, such as '%s' and "
                        "'%s'; name one as '%s/%s'",
                        search->source->name, chosen, *names, search->path, chosen);
        several = chosen != NULL;
        chosen = *names;
        folder = here;
    }
    if (!chosen)
        return ZL_OK;
    const size_t length = several ? folder - (folder > 0) : strlen(chosen);
    return go_to(search,
                 formatted("%s%s%.*s", search->path, length ? "/" : "", (int)length, chosen));
}

static zl_status enter_archive(Search *search) {
    const char *path = search->path;
    const bool tar =
        ends_with(path, ".tar") || ends_with(path, ".tar.gz") || ends_with(path, ".tgz");
    if (starts_with(path, "/vsi") || access(path, F_OK) != 0)
        return ZL_OK;
    if (!tar && ends_with(path, ".gz"))
        return go_to(search, formatted("/vsigzip/%s", path));
    if (!tar && !ends_with(path, ".zip"))
        return ZL_OK;
    TRY(go_to(search, formatted("/vsi%s/%s", tar ? "tar" : "zip", path)));
    char **names = VSIReadDirRecursive(search->path);
    const zl_status status = names ? choose_member(search, names)
                                   : FAIL(search->fault, ZL_FAILED,
                                          "cannot read '%s': the archive is empty, cut short "
                                          "or damaged; get a whole copy",
                                          search->source->name);
    CSLDestroy(names);
    return status;
}

static int transcode(VSILFILE *from, Recoder *recoder, int to) {
    char buffer[1 << 14];
    size_t left = 0;
    for (size_t got; (got = VSIFReadL(buffer + left, 1, sizeof buffer - left, from)) > 0;) {
        const size_t size = left + got;
        left = size;
        if (recode_part(recoder, buffer, &left) != ZL_OK)
            return ENOMEM;
        memmove(buffer, buffer + size - left, left);
        const int failure = write_all(to, recoder->text.items, recoder->text.count);
        if (failure)
            return failure;
    }
    return left ? EILSEQ : 0;
}

/* GDAL's drivers for JSON and CSV read no UTF-16, which is what Windows calls Unicode. */
static zl_status spool_if_utf16(Search *search) {
    const Head head = read_head(search->path);
    if ((!begins(&head, "\xff\xfe") && !begins(&head, "\xfe\xff")) ||
        memchr(head.bytes + 2, '<', 2))
        return ZL_OK;
    VSILFILE *from = VSIFOpenL(search->path, "rb");
    if (!from)
        return cannot_read(search, errno);
    Recoder recoder = {0};
    int to = -1;
    zl_status status = recoder_init(&recoder, "UTF-16");
    if (status == ZL_OK)
        status = start_spool(search,
                             ends_with(search->path, ".gz") ? CPLGetBasename(search->path)
                                                            : CPLGetFilename(search->path),
                             &to);
    const int failure = status == ZL_OK ? transcode(from, &recoder, to) : 0;
    if (to >= 0)
        close(to);
    recoder_finish(&recoder);
    VSIFCloseL(from);
    return failure ? cannot_read(search, failure) : status;
}

/* A leading @ keeps the drivers that lack an option from warning of it. */
static char **open_options(const SourceOptions *options) {
    /* Times would be spelled anew and cut to milliseconds, which JSON to JSON has no need of. */
    const bool to_json = options->format && format_has(options->format, IS_JSON);
    const char *const ours[][2] = {{"@WRITE_GFS", "NO"},
                                   {"@DATE_AS_STRING", to_json ? "YES" : NULL},
                                   {"@ADJUST_GEOM_TYPE", "ALL_SHAPES"},
                                   {"@ENCODING", options->encoding}};
    char **list = CSLDuplicate((char **)options->open_options);
    for (size_t i = 0; i < LENGTH(ours); i++)
        if (ours[i][1] && !CSLFetchNameValue(list, ours[i][0] + 1))
            list = CSLAddNameValue(list, ours[i][0], ours[i][1]);
    return list;
}

static zl_status explain(const Search *search) {
    const char *path = search->path, *name = search->source->name;
    const bool remote = starts_with(path, "/vsi") || strchr(path, ':');
    struct stat status;
    const bool found = stat(path, &status) == 0;
    if (!found && !remote)
        return cannot_read(search, errno);
    if (found && S_ISREG(status.st_mode) && status.st_size == 0)
        return FAIL(search->fault, ZL_FAILED, "'%s' is empty; check what made it", name);
    const char *reason = trap_reason(search->trap, "GDAL gives no reason");
    if (strstr(reason, "not recognized as"))
        return FAIL(search->fault, ZL_FAILED,
                    "cannot read '%s': it is damaged or not in a vector "
                    "format that GDAL knows; see 'ogrinfo --formats'",
                    name);
    return FAIL(search->fault, trap_status(search->trap), "cannot read '%s': %s; check %s", name,
                reason, found ? "that it is whole and undamaged" : "the name or connection string");
}

static zl_status open_dataset(Search *search) {
    Source *source = search->source;
    const SourceOptions *options = &source->options;
    TRY(spool_if_stream(search));
    TRY(enter_archive(search));
    if (options->open)
        TRY(options->open(options->open_context, search->path, &source->dataset, search->fault));
    if (source->dataset)
        return ZL_OK;
    if (source->files || source->spool.path)
        TRY(spool_if_utf16(search));
    trap_clear(search->trap);
    if (options->encoding)
        CPLSetThreadLocalConfigOption("DXF_ENCODING", options->encoding);
    char **list = open_options(options);
    source->dataset = GDALOpenEx(search->path, GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, NULL,
                                 (const char *const *)list, NULL);
    CSLDestroy(list);
    CPLSetThreadLocalConfigOption("DXF_ENCODING", NULL);
    return source->dataset ? ZL_OK : explain(search);
}

/* The file on disk behind one of GDAL's virtual paths, such as /vsizip/a.zip/b.shp. */
static void add_local_file(Source *source, const char *path) {
    if (source->spool.path && strstr(path, source->spool.path))
        return;
    const bool packed = starts_with(path, "/vsi") && strchr(path + 1, '/');
    char local[PATH_MAX];
    snprintf(local, sizeof local, "%s", packed ? strchr(path + 1, '/') + 1 : path);
    while (packed && access(local, F_OK) != 0 && strrchr(local, '/'))
        *strrchr(local, '/') = '\0';
    if (access(local, F_OK) == 0 && CSLFindStringCaseSensitive(source->files, local) < 0)
        source->files = CSLAddString(source->files, local);
}

zl_status locate_dataset(Source *source, const char *path, Trap *trap, Fault *fault) {
    Search search = {source, strdup(path), trap, fault};
    const zl_status status = search.path ? open_dataset(&search) : ZL_NO_MEMORY;
    free(search.path);
    TRY(status);
    GDALDriverH driver = GDALGetDatasetDriver(source->dataset);
    source->driver = driver ? GDALGetDriverShortName(driver) : "Memory";
    char **files = GDALGetFileList(source->dataset);
    for (char **file = files; file && *file; file++)
        add_local_file(source, *file);
    CSLDestroy(files);
    return ZL_OK;
}
