#include "io/read/temp_copy.h"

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

zl_status go_to(PathResolver *search, char *path) {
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

zl_status cannot_read(const PathResolver *search, int number) {
    const char *remedy = number == ENOENT   ? "; check the name"
                         : number == EACCES ? "; check its permissions"
                         : number == ENOSPC ? "; set TMPDIR to a folder with more room"
                                            : "";
    return FAIL(search->err, errno_status(number), "cannot read '%s': %s%s", search->source->name,
                strerror(number), remedy);
}

/* Goes to a new file in the spool. */
static zl_status start_spool(PathResolver *search, const char *name, int *descriptor) {
    TempDir *spool = &search->source->spool;
    if (!spool->path)
        TRY(temp_dir_create(spool, search->err));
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
static zl_status spool_stream(PathResolver *search, int from) {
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

zl_status spool_if_stream(PathResolver *search) {
    if (has_word("- /vsistdin/", search->path)) {
        if (isatty(STDIN_FILENO))
            return FAIL(search->err, ZL_INVALID,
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

/* The name of the encoding in an XML declaration, with its key and quotes; or NULL. */
static char *declared_encoding(char *text, size_t *size) {
    char *start = strstr(text, "<?xml"), *end = start ? strstr(start, "?>") : NULL;
    char *key = end ? memmem(start, (size_t)(end - start), "encoding", strlen("encoding")) : NULL;
    char *quote = key ? strpbrk(key, "\"'") : NULL;
    char *closing = quote ? strchr(quote + 1, *quote) : NULL;
    if (!closing || closing > end)
        return NULL;
    *size = (size_t)(closing + 1 - key);
    return key;
}

static int transcode(VSILFILE *from, Recoder *recoder, int to) {
    char buffer[1 << 14];
    size_t left = 0, length;
    for (size_t got; (got = VSIFReadL(buffer + left, 1, sizeof buffer - left, from)) > 0;) {
        const size_t size = left + got;
        left = size;
        if (recode_part(recoder, buffer, &left) != ZL_OK)
            return ENOMEM;
        memmove(buffer, buffer + size - left, left);
        char *stale =
            VSIFTellL(from) == got ? declared_encoding(recoder->text.items, &length) : NULL;
        if (stale)
            memset(stale, ' ', length);
        const int failure = write_all(to, recoder->text.items, recoder->text.count);
        if (failure)
            return failure;
    }
    return left ? EILSEQ : 0;
}

/*
 * The encoding of a file that its driver would not read; or NULL. Few read UTF-16, which Windows
 * calls Unicode, and that for KML reads no code page. It may point into the head.
 */
static const char *foreign_encoding(const PathResolver *search, Head *head) {
    if (begins(head, "\xff\xfe") || begins(head, "\xfe\xff"))
        return "UTF-16";
    const bool kml = ends_with(search->path, ".kml");
    if (search->source->options.encoding && (kml || ends_with(search->path, ".gml")))
        return search->source->options.encoding;
    size_t size;
    char *key = kml ? declared_encoding(head->bytes, &size) : NULL;
    if (!key)
        return NULL;
    key[size - 1] = '\0';
    const char *name = strpbrk(key, "\"'") + 1;
    return starts_with(name, "UTF") ? NULL : name;
}

/* Lets the driver find the files that belong to the original beside its copy. */
static void link_companions(const char *original, const char *copy) {
    static const char *const extensions[] = {"mid", "MID", "csvt", "prj", "xsd"};
    for (size_t i = 0; i < LENGTH(extensions); i++) {
        char real[PATH_MAX];
        if (realpath(CPLResetExtension(original, extensions[i]), real))
            (void)!symlink(real, CPLResetExtension(copy, extensions[i]));
    }
}

zl_status spool_if_foreign(PathResolver *search) {
    Head head = read_head(search->path);
    const char *encoding = foreign_encoding(search, &head);
    if (!encoding)
        return ZL_OK;
    VSILFILE *from = VSIFOpenL(search->path, "rb");
    if (!from)
        return cannot_read(search, errno);
    Recoder recoder = {0};
    int to = -1;
    zl_status status = recoder_init(&recoder, encoding);
    if (status == ZL_INVALID)
        status =
            FAIL(search->err, ZL_FAILED,
                 "'%s' declares the unknown encoding '%.40s'; name the right one with --encoding",
                 search->source->name, encoding);
    if (status == ZL_OK)
        status = start_spool(search,
                             ends_with(search->path, ".gz") ? CPLGetBasename(search->path)
                                                            : CPLGetFilename(search->path),
                             &to);
    const int failure = status == ZL_OK ? transcode(from, &recoder, to) : 0;
    if (to >= 0)
        close(to);
    if (status == ZL_OK && search->source->files)
        link_companions(search->source->files[0], search->path);
    recoder_finish(&recoder);
    VSIFCloseL(from);
    return failure ? cannot_read(search, failure) : status;
}

static int put_on_lines(VSILFILE *from, int to) {
    char in[1 << 14], out[2 * sizeof in];
    bool quoted = false, escaped = false;
    int64_t depth = 0;
    int failure = VSIFSeekL(from, 0, SEEK_SET) == 0 ? 0 : EIO;
    for (size_t got; !failure && (got = VSIFReadL(in, 1, sizeof in, from)) > 0;) {
        size_t size = 0;
        for (const char *at = in; at < in + got; at++) {
            depth += !quoted && *at == '{';
            if (depth == 0 || *at == '\n' || *at == '\r')
                continue;
            out[size++] = *at;
            if (!quoted && *at == '}' && --depth == 0)
                out[size++] = '\n';
            quoted ^= *at == '"' && !escaped;
            escaped = *at == '\\' && !escaped;
        }
        failure = write_all(to, out, size);
    }
    return failure;
}

zl_status spool_on_lines(PathResolver *search, VSILFILE *from) {
    int to;
    TRY(start_spool(search, CPLSPrintf("%.200s.geojsonl", CPLGetBasename(search->path)), &to));
    const int failure = put_on_lines(from, to);
    close(to);
    return failure ? cannot_read(search, failure) : ZL_OK;
}
