/*
 * Copies an existing GeoPackage, SQLite file or geodatabase into the staging folder, so that its
 * other layers are kept. If it were changed in place, a kill would leave a journal that read-only
 * users cannot get past.
 */
#include "io/write/writing.h"

#include "io/sql.h"

#include <cpl_conv.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { BUSY_MILLISECONDS = 5000 };

/* A journal beside the target would be played into the new file. */
static zl_status check_not_in_use(const OutputDataset *dataset, Error *err) {
    static const char *const journals[] = {"-wal", "-journal"};
    for (size_t i = 0; i < LENGTH(journals); i++) {
        char path[PATH_MAX];
        struct stat status;
        snprintf(path, sizeof path, "%s%s", dataset->target, journals[i]);
        if (stat(path, &status) == 0 && (i == 0 || status.st_size > 0))
            return FAIL(err, ZL_FAILED,
                        "'%s' is open for writing in another program, or '%s' is "
                        "left from one; close that, or remove the file",
                        dataset->target, path);
    }
    return ZL_OK;
}

static zl_status copy_database(OutputDataset *dataset, const char *path, Error *err) {
    sqlite3 *from = NULL, *to = NULL;
    /* Opened for writing if possible, so that SQLite clears a crashed program's journal. */
    int code = sqlite3_open_v2(dataset->target, &from, SQLITE_OPEN_READWRITE, NULL);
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
    dataset->is_copy = code == SQLITE_DONE;
    if (dataset->is_copy || code == SQLITE_NOTADB) /* the latter has no layers to keep */
        return ZL_OK;
    if (readable || code == SQLITE_NOMEM)
        return dataset_sql_status(dataset, code == SQLITE_OK ? SQLITE_NOMEM : code, err);
    return FAIL(err, ZL_FAILED, "cannot keep the other layers of '%s': %s; %s", dataset->target,
                sqlite3_errstr(code),
                code == SQLITE_BUSY ? "try again later" : "repair or remove it");
}

zl_status copy_existing(OutputDataset *dataset, Error *err) {
    const Output *output = dataset->output;
    const bool sqlite = output->format->traits->is_sqlite;
    if (!output->format->traits->updates_existing || output->staging.stream)
        return ZL_OK;
    if (stat(dataset->target, &dataset->target_stat) != 0 ||
        (sqlite && dataset->target_stat.st_size == 0))
        return check_not_in_use(dataset, err);
    char *path = staging_path(&output->staging, dataset->name);
    if (!path)
        return ZL_NO_MEMORY;
    zl_status status = ZL_OK;
    if (sqlite) {
        status = copy_database(dataset, path, err);
    } else if (S_ISDIR(dataset->target_stat.st_mode)) {
        dataset->is_copy = true;
        if (CPLCopyTree(path, dataset->target) != 0)
            status = dataset_failed(dataset, err);
    }
    free(path);
    TRY(status);
    dataset->exists = dataset->is_copy;
    stat(dataset->target, &dataset->target_stat);
    return check_not_in_use(dataset, err);
}

zl_status check_existing(const OutputDataset *dataset, Error *err) {
    struct stat now;
    if (!dataset->is_copy || stat(dataset->target, &now) != 0)
        return ZL_OK;
    const struct stat *then = &dataset->target_stat;
    if (now.st_ino != then->st_ino || now.st_size != then->st_size ||
        now.st_mtim.tv_sec != then->st_mtim.tv_sec || now.st_mtim.tv_nsec != then->st_mtim.tv_nsec)
        return FAIL(err, ZL_FAILED, "another program changed '%s' during this run; run it again",
                    dataset->target);
    return check_not_in_use(dataset, err);
}
