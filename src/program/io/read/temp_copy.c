/*
 * Copies a source into a temporary folder when GDAL cannot read it as it is: a pipe, a file in an
 * encoding that its driver lacks, or CSV with lines above its header.
 */
#include "io/read/temp_copy.h"

#include "io/read/csv_header.h"

#include <cpl_string.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HEAD_SIZE = 1 << 15 };

typedef struct Head {
    char bytes[HEAD_SIZE + 1];
    size_t size;
} Head;

zl_status resolver_set_path(PathResolver *resolver, char *path) {
    if (!path)
        return ZL_NO_MEMORY;
    free(resolver->path);
    resolver->path = path;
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

zl_status cannot_read(const PathResolver *resolver, int number) {
    const char *remedy = number == ENOENT   ? "; check the name"
                         : number == EACCES ? "; check its permissions"
                         : number == ENOSPC ? "; set TMPDIR to a folder with more room"
                                            : "";
    return FAIL(resolver->err, errno_status(number), "cannot read '%s': %s%s",
                resolver->source->name, strerror(number), remedy);
}

/* Creates a file in the source's temporary folder and makes it the resolver's path. */
static zl_status create_copy(PathResolver *resolver, const char *name, int *descriptor) {
    TempDir *temp_dir = &resolver->source->temp_dir;
    if (!temp_dir->path)
        TRY(temp_dir_create(temp_dir, resolver->err));
    char *path = formatted("%s/%s", temp_dir->path, name);
    TRY(resolver_set_path(resolver, path));
    unlink(path);
    *descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return *descriptor < 0 ? cannot_read(resolver, errno) : ZL_OK;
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
static zl_status copy_stream(PathResolver *resolver, int from) {
    int to;
    TRY(create_copy(resolver, "stdin", &to));
    int failure = copy_all(from, to);
    if (close(to) != 0 && !failure)
        failure = errno;
    if (failure)
        return cannot_read(resolver, failure);
    const Head head = read_head(resolver->path);
    char *named = formatted("%s%s", resolver->path, guess_extension(&head));
    failure = named && rename(resolver->path, named) != 0 ? errno : 0;
    TRY(resolver_set_path(resolver, named));
    return failure ? cannot_read(resolver, failure) : ZL_OK;
}

zl_status copy_if_stream(PathResolver *resolver) {
    if (has_word("- /vsistdin/", resolver->path)) {
        if (isatty(STDIN_FILENO))
            return FAIL(resolver->err, ZL_INVALID,
                        "standard input is a terminal; pipe data into "
                        "it or name a file");
        return copy_stream(resolver, STDIN_FILENO);
    }
    struct stat status;
    if (stat(resolver->path, &status) != 0)
        return ZL_OK;
    Source *source = resolver->source;
    if (!S_ISFIFO(status.st_mode) && !has_word("/dev/stdin", resolver->path)) {
        source->files = CSLAddString(source->files, resolver->path);
        return access(resolver->path, R_OK) == 0 ? ZL_OK : cannot_read(resolver, errno);
    }
    const int from = open(resolver->path, O_RDONLY | O_CLOEXEC);
    if (from < 0)
        return cannot_read(resolver, errno);
    const zl_status copied = copy_stream(resolver, from);
    close(from);
    return copied;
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
static const char *foreign_encoding(const PathResolver *resolver, Head *head) {
    if (begins(head, "\xff\xfe") || begins(head, "\xfe\xff"))
        return "UTF-16";
    const bool kml = ends_with(resolver->path, ".kml");
    if (resolver->source->options.encoding && (kml || ends_with(resolver->path, ".gml")))
        return resolver->source->options.encoding;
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

static const char *unpacked_name(const char *path) {
    return ends_with(path, ".gz") ? CPLGetBasename(path) : CPLGetFilename(path);
}

/* Outside quotes. False if the text has a tab there already. */
static bool bars_to_tabs(char *text, size_t size, bool *quoted) {
    for (size_t k = 0; k < size; k++) {
        *quoted ^= text[k] == '"';
        if (!*quoted && text[k] == '\t')
            return false;
        if (!*quoted && text[k] == '|')
            text[k] = '\t';
    }
    return true;
}

/* Copies the file to `name`, with `start` in place of its first `skipped` bytes. */
static zl_status copy_with_start(PathResolver *resolver, const char *name, const char *start,
                                 size_t skipped, bool has_bars) {
    VSILFILE *from = VSIFOpenL(resolver->path, "rb");
    if (!from)
        return cannot_read(resolver, errno);
    int to = -1, failure = VSIFSeekL(from, skipped, SEEK_SET) == 0 ? 0 : EIO;
    const zl_status status = create_copy(resolver, name, &to);
    if (status == ZL_OK && !failure)
        failure = write_all(to, start, strlen(start));
    char buffer[1 << 16];
    bool quoted = false;
    for (size_t got; to >= 0 && !failure && (got = VSIFReadL(buffer, 1, sizeof buffer, from)) > 0;)
        failure =
            has_bars && !bars_to_tabs(buffer, got, &quoted) ? EILSEQ : write_all(to, buffer, got);
    if (to >= 0 && close(to) != 0 && !failure)
        failure = errno;
    VSIFCloseL(from);
    if (status == ZL_OK && resolver->source->files)
        link_companions(resolver->source->files[0], resolver->path);
    return failure ? cannot_read(resolver, failure) : status;
}

zl_status copy_away_from_source(PathResolver *resolver) {
    return resolver->source->temp_dir.path
               ? ZL_OK
               : copy_with_start(resolver, unpacked_name(resolver->path), "", 0, false);
}

/* Older GDAL does not know bars as delimiters, and takes a single column only if a delimiter
 * follows. */
zl_status copy_from_csv_header(PathResolver *resolver) {
    char name[NAME_MAX + 1];
    snprintf(name, sizeof name, "%s", unpacked_name(resolver->path));
    if (!has_word("csv tsv psv", CPLGetExtension(name)))
        return ZL_OK;
    Head head = read_head(resolver->path);
    CsvHeader header;
    if (!csv_header_find(head.bytes, &header) ||
        (header.titles && resolver->source->options.open_options))
        return ZL_OK;
    Source *source = resolver->source;
    for (size_t k = 0; k < header.start; k++)
        source->lines_left_out += head.bytes[k] == '\n';
    const bool bars = header.delimiter == '|';
    if (header.start <= strlen("\xef\xbb\xbf") && !source->lines_left_out && header.delimiter &&
        !bars)
        return ZL_OK;
    if (header.titles)
        notices_add(source->options.notices, 0,
                    "what stands above the header of '%s' is left out (%u line%s)", source->name,
                    header.titles, plural(header.titles));
    memcpy(name + strlen(name) - strlen("csv"), "csv", sizeof "csv");
    if (bars)
        bars_to_tabs(head.bytes + header.start, header.end - header.start, &(bool){false});
    head.bytes[header.end] = header.delimiter ? '\0' : '\t';
    head.bytes[header.end + 1] = '\0';
    return copy_with_start(resolver, name, head.bytes + header.start, header.end, bars);
}

static int trim_lines(VSILFILE *from, int to) {
    Text text = {0};
    int failure = 0;
    for (const char *line; !failure && !text.failed && (line = CPLReadLineL(from));) {
        size_t length = strlen(line);
        while (length > 0 && strchr(" \t", line[length - 1]))
            length--;
        text_add_bytes(&text, line, length);
        text_add(&text, "\n");
        if (text.count < HEAD_SIZE)
            continue;
        failure = write_all(to, text.items, text.count);
        text.count = 0;
    }
    if (!failure)
        failure = text.failed ? ENOMEM : write_all(to, text.items, text.count);
    free(text.items);
    return failure;
}

zl_status copy_if_padded_dxf(PathResolver *resolver) {
    if (!ends_with(unpacked_name(resolver->path), ".dxf"))
        return ZL_OK;
    const Head head = read_head(resolver->path);
    const char *section = strstr(head.bytes, "\nSECTION");
    if (!section || !strspn(section + strlen("\nSECTION"), " \t"))
        return ZL_OK;
    VSILFILE *from = VSIFOpenL(resolver->path, "rb");
    if (!from)
        return cannot_read(resolver, errno);
    int to = -1;
    const zl_status status = create_copy(resolver, unpacked_name(resolver->path), &to);
    const int failure = status == ZL_OK ? trim_lines(from, to) : 0;
    if (to >= 0)
        close(to);
    VSIFCloseL(from);
    return failure ? cannot_read(resolver, failure) : status;
}

zl_status copy_as_utf8(PathResolver *resolver) {
    Head head = read_head(resolver->path);
    const char *encoding = foreign_encoding(resolver, &head);
    if (!encoding)
        return ZL_OK;
    VSILFILE *from = VSIFOpenL(resolver->path, "rb");
    if (!from)
        return cannot_read(resolver, errno);
    Recoder recoder = {0};
    int to = -1;
    zl_status status = recoder_init(&recoder, encoding);
    if (status == ZL_INVALID)
        status =
            FAIL(resolver->err, ZL_FAILED,
                 "'%s' declares the unknown encoding '%.40s'; name the right one with --encoding",
                 resolver->source->name, encoding);
    if (status == ZL_OK)
        status = create_copy(resolver, unpacked_name(resolver->path), &to);
    resolver->source->transcoded = true;
    const int failure = status == ZL_OK ? transcode(from, &recoder, to) : 0;
    if (to >= 0)
        close(to);
    if (status == ZL_OK && resolver->source->files)
        link_companions(resolver->source->files[0], resolver->path);
    recoder_finish(&recoder);
    VSIFCloseL(from);
    return failure ? cannot_read(resolver, failure) : status;
}
