/*
 * An existing GeoPackage, SQLite file or geodatabase is changed in a copy. Done in place, a kill
 * would leave a journal that read-only users cannot get past.
 */
#include "io/write/writing.h"

#include "io/sql.h"

#include <cpl_conv.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { BUSY_MILLISECONDS = 5000 };

/* A journal beside the target would be played into the new file. */
static zl_status check_not_in_use(const Sink *sink, Fault *fault) {
    static const char *const journals[] = {"-wal", "-journal"};
    for (size_t i = 0; i < LENGTH(journals); i++) {
        char path[PATH_MAX];
        struct stat status;
        snprintf(path, sizeof path, "%s%s", sink->target, journals[i]);
        if (stat(path, &status) == 0 && (i == 0 || status.st_size > 0))
            return FAIL(fault, ZL_FAILED,
                        "'%s' is open for writing in another program, or '%s' is "
                        "left from one; close that, or remove the file",
                        sink->target, path);
    }
    return ZL_OK;
}

static zl_status copy_database(Sink *sink, const char *path, Fault *fault) {
    sqlite3 *from = NULL, *to = NULL;
    /* Opened for writing where it can be, so that SQLite clears the journal of a crashed program.
     */
    int code = sqlite3_open_v2(sink->target, &from, SQLITE_OPEN_READWRITE, NULL);
    sqlite3_busy_timeout(from, BUSY_MILLISECONDS);
    if (code == SQLITE_OK)
        code = sql_run(from, "BEGIN; SELECT count(*) FROM sqlite_master");
    const bool readable = code == SQLITE_OK;
    if (code == SQLITE_OK)
        code = sqlite3_open(path, &to);
    if (code == SQLITE_OK)
        code = sql_run(to, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF");
    sqlite3_backup *backup =
        code == SQLITE_OK ? sqlite3_backup_init(to, "main", from, "main") : NULL;
    if (backup) {
        code = sqlite3_backup_step(backup, -1);
        sqlite3_backup_finish(backup);
    }
    sqlite3_close(from);
    sqlite3_close(to);
    sink->seeded = code == SQLITE_DONE;
    if (sink->seeded || code == SQLITE_NOTADB) /* the latter has no layers to keep */
        return ZL_OK;
    if (readable || code == SQLITE_NOMEM)
        return sink_sql_status(sink, code == SQLITE_OK ? SQLITE_NOMEM : code, fault);
    return FAIL(fault, ZL_FAILED, "cannot keep the other layers of '%s': %s; %s", sink->target,
                sqlite3_errstr(code),
                code == SQLITE_BUSY ? "try again later" : "repair or remove it");
}

zl_status seed_sink(Sink *sink, Fault *fault) {
    const Output *output = sink->output;
    const bool sqlite = format_has(output->format, IS_SQLITE);
    if (!format_has(output->format, UPDATES) || output->staging.stream)
        return ZL_OK;
    if (stat(sink->target, &sink->origin) != 0 || (sqlite && sink->origin.st_size == 0))
        return check_not_in_use(sink, fault);
    char *path = staging_path(&output->staging, sink->name);
    if (!path)
        return ZL_NO_MEMORY;
    zl_status status = ZL_OK;
    if (sqlite) {
        status = copy_database(sink, path, fault);
    } else if (S_ISDIR(sink->origin.st_mode)) {
        sink->seeded = true;
        if (CPLCopyTree(path, sink->target) != 0)
            status = sink_failed(sink, fault);
    }
    free(path);
    TRY(status);
    sink->exists = sink->seeded;
    stat(sink->target, &sink->origin);
    return check_not_in_use(sink, fault);
}

zl_status check_seed(const Sink *sink, Fault *fault) {
    struct stat now;
    if (!sink->seeded || stat(sink->target, &now) != 0)
        return ZL_OK;
    const struct stat *then = &sink->origin;
    if (now.st_ino != then->st_ino || now.st_size != then->st_size ||
        now.st_mtim.tv_sec != then->st_mtim.tv_sec || now.st_mtim.tv_nsec != then->st_mtim.tv_nsec)
        return FAIL(fault, ZL_FAILED, "another program changed '%s' during this run; run it again",
                    sink->target);
    return check_not_in_use(sink, fault);
}
