/*
 * Moves a set of files into place so that a failure or a kill never leaves half of them.
 *
 * The hidden staging folder has `new` for the files being written, `gone` for the names to remove,
 * and `old` for the files that they replace. A commit has these steps:
 * 1. Sync each new file, and link the file that it replaces into `old`.
 * 2. Rename `new` to `ready`. If the process is killed after this, the next run finds `ready` and
 *    finishes the moves.
 * 3. Rename each file onto its target, and remove those named in `gone`. If a rename fails, restore
 *    the files in `old`.
 */
#include "fs/staging.h"

#include "text/strings.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* On the stack, so that nothing can run out of memory while files are being moved. */
typedef struct StagedPath {
    char path[PATH_MAX + NAME_MAX];
} StagedPath;

static StagedPath staged_path(const Staging *staging, const char *part, const char *name) {
    StagedPath place;
    snprintf(place.path, sizeof place.path, "%s/%s/%s", staging->temp_dir.path, part, name);
    return place;
}

static StagedPath target_of(const Staging *staging, const char *name) {
    StagedPath place;
    snprintf(place.path, sizeof place.path, "%s%s", staging->folder, name);
    return place;
}

char *staging_path(const Staging *staging, const char *name) {
    return strdup(staged_path(staging, "new", name).path);
}

char *staging_target(const Staging *staging, const char *name) {
    return strdup(staging->stream ? staging->stream : target_of(staging, name).path);
}

zl_status cannot_write(const char *path, int number, Error *err) {
    const char *remedy = number == ENOENT || number == ENOTDIR ? "; make its folder first"
                         : number == ENOSPC || number == EDQUOT || number == EFBIG
                             ? "; free some space or write elsewhere"
                         : number == EACCES || number == EROFS || number == EPERM
                             ? "; choose a folder that you can write to"
                         : number == ENAMETOOLONG ? "; choose a shorter name"
                                                  : "";
    return FAIL(err, errno_status(number), "cannot write '%s': %s%s", path, strerror(number),
                remedy);
}

typedef struct FolderEntries {
    struct dirent **entries;
    int count;
} FolderEntries;

static int is_real_entry(const struct dirent *entry) {
    return !has_word(". ..", entry->d_name);
}

static int list_folder(const Staging *staging, const char *part, FolderEntries *listing) {
    listing->count =
        scandir(staged_path(staging, part, "").path, &listing->entries, is_real_entry, alphasort);
    if (listing->count >= 0)
        return 0;
    const int failure = errno;
    *listing = (FolderEntries){0};
    return failure ? failure : EIO;
}

static void entries_finish(FolderEntries *listing) {
    for (int i = 0; i < listing->count; i++)
        free(listing->entries[i]);
    free(listing->entries);
}

static int sync_path(const char *path) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return errno;
    const int failure = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
    close(descriptor);
    return failure;
}

static int sync_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return sync_path(path);
}

/* Far quicker than a sync of each of many files. */
static int sync_file_system(const char *path) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return errno;
    const int failure = syncfs(descriptor) == 0 ? 0 : errno;
    close(descriptor);
    return failure;
}

static int move(const char *from, const char *to) {
    return rename(from, to) == 0 ? 0 : errno;
}

/* Moves one file or folder from `ready` to its target. A folder that it replaces goes to `old`. */
static int move_in(const Staging *staging, const char *name) {
    const StagedPath from = staged_path(staging, "ready", name), to = target_of(staging, name);
    const StagedPath old = staged_path(staging, "old", name);
    struct stat status;
    if (lstat(to.path, &status) != 0 || !S_ISDIR(status.st_mode))
        return move(from.path, to.path);
    /* A folder cannot be renamed onto another, but the two can change places. */
    if (move(from.path, old.path) == 0 &&
        renameat2(AT_FDCWD, old.path, AT_FDCWD, to.path, RENAME_EXCHANGE) == 0)
        return 0;
    move(old.path, from.path);
    const int failure = move(to.path, old.path);
    if (failure || move(from.path, to.path) == 0)
        return failure;
    const int cause = errno;
    move(old.path, to.path);
    return cause;
}

/* Moves the new files into place, counting them in `moved`, and removes those in `gone`. */
static int move_all(const Staging *staging, const FolderEntries *ready, const FolderEntries *gone,
                    int *moved) {
    for (int i = 0; i < ready->count; i++) {
        const int failure = move_in(staging, ready->entries[i]->d_name);
        if (failure)
            return failure;
        *moved = i + 1;
    }
    for (int i = 0; i < gone->count; i++)
        unlink(target_of(staging, gone->entries[i]->d_name).path);
    sync_path(target_of(staging, ".").path);
    return 0;
}

static int finish_killed_commit(const Staging *staging) {
    FolderEntries ready, gone = {0};
    int moved = 0, failure = list_folder(staging, "ready", &ready);
    if (failure == ENOENT)
        return 0;
    if (!failure && ready.count)
        failure = list_folder(staging, "gone", &gone);
    if (!failure)
        failure = move_all(staging, &ready, &gone, &moved);
    entries_finish(&ready);
    entries_finish(&gone);
    return failure;
}

static int make_parts(const Staging *staging) {
    static const char *const parts[] = {"new", "gone", "old"};
    remove_tree(staged_path(staging, "ready", "").path);
    for (size_t i = 0; i < LENGTH(parts); i++) {
        const StagedPath place = staged_path(staging, parts[i], "");
        remove_tree(place.path);
        if (mkdir(place.path, 0777) != 0)
            return errno;
    }
    return 0;
}

static bool is_stream(const char *path) {
    struct stat status;
    return has_word("- /vsistdout/ /dev/stdout", path) ||
           (stat(path, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISCHR(status.st_mode)));
}

/* Sets the target's folder and name. A symbolic link is kept, and the file behind it replaced. */
static zl_status split_path(Staging *staging, const char *path) {
    struct stat status;
    char whole[PATH_MAX];
    if (lstat(path, &status) != 0 || !S_ISLNK(status.st_mode) || !realpath(path, whole))
        snprintf(whole, sizeof whole, "%s", path);
    for (size_t length = strlen(whole); length > 1 && whole[length - 1] == '/';)
        whole[--length] = '\0';
    const char *slash = strrchr(whole, '/'), *name = slash ? slash + 1 : whole;
    staging->folder = strndup(whole, (size_t)(name - whole));
    staging->name = strdup(name);
    return staging->folder && staging->name ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status lock_staging_folder(Staging *staging, const char *path, Error *err) {
    TRY(split_path(staging, path));
    const size_t length =
        whole_characters(staging->name, strlen(staging->name), NAME_MAX - sizeof STAGING_SUFFIX);
    char *hidden = formatted("%s.%.*s" STAGING_SUFFIX, staging->folder, (int)length, staging->name);
    /* GDAL would take a folder with ".zip" or ".xlsx" anywhere in its name for an archive. */
    for (size_t i = 0; hidden && i < length; i++)
        if (staging->name[i] == '.')
            hidden[strlen(staging->folder) + 1 + i] = '-';
    int failure = hidden ? temp_dir_claim(&staging->temp_dir, hidden) : ENOMEM;
    free(hidden);
    if (failure == EWOULDBLOCK)
        return FAIL(err, ZL_FAILED,
                    "another zoomline run is writing '%s'; wait for it to end or "
                    "choose another output",
                    path);
    if (!failure) {
        failure = finish_killed_commit(staging);
        staging->unfinished = failure != 0;
    }
    return failure ? cannot_write(path, failure, err) : ZL_OK;
}

zl_status staging_open(Staging *staging, const char *path, Error *err) {
    if (is_stream(path)) {
        staging->stream = strdup(has_word("/vsistdout/ /dev/stdout", path) ? "-" : path);
        TRY(staging->stream ? split_path(staging, "stdout") : ZL_NO_MEMORY);
        TRY(temp_dir_create(&staging->temp_dir, err));
    } else if (starts_with(path, "/vsi")) {
        return FAIL(err, ZL_INVALID,
                    "'%s' cannot be written all or nothing; write a local file "
                    "and copy that",
                    path);
    } else {
        TRY(lock_staging_folder(staging, path, err));
    }
    const int failure = make_parts(staging);
    return failure ? cannot_write(path, failure, err) : ZL_OK;
}

static bool is_input(const Staging *staging, const char *path) {
    struct stat target, input;
    if (stat(path, &target) != 0)
        return false;
    for (const char *const *file = staging->inputs; file && *file; file++)
        if (stat(*file, &input) == 0 && input.st_dev == target.st_dev &&
            input.st_ino == target.st_ino)
            return true;
    return fstat(STDIN_FILENO, &input) == 0 && S_ISREG(input.st_mode) &&
           input.st_dev == target.st_dev && input.st_ino == target.st_ino;
}

zl_status staging_check(const Staging *staging, const char *name, Error *err) {
    const StagedPath target = target_of(staging, name);
    struct stat status;
    if (staging->stream)
        return ZL_OK;
    if (lstat(target.path, &status) != 0)
        return errno == ENOENT ? ZL_OK : cannot_write(target.path, errno, err);
    if (is_input(staging, target.path))
        return FAIL(err, ZL_FAILED, "the output '%s' is the input; choose another name",
                    target.path);
    if (staging->is_tree && !S_ISDIR(status.st_mode))
        return FAIL(err, ZL_FAILED, "the output '%s' is a file; name a folder", target.path);
    if (S_ISDIR(status.st_mode) && !staging->is_tree && !ends_with(name, ".gdb"))
        return FAIL(err, ZL_FAILED, "the output '%s' is a folder; name a file", target.path);
    if (!staging->overwrite && !ends_with(name, MANIFEST_SUFFIX))
        return FAIL(err, ZL_FAILED,
                    "'%s' exists; add --overwrite to replace it, or choose "
                    "another name",
                    target.path);
    return ZL_OK;
}

zl_status staging_mark_for_removal(const Staging *staging, const char *name, Error *err) {
    if (staging->stream || access(target_of(staging, name).path, F_OK) != 0)
        return ZL_OK;
    TRY(staging_check(staging, name, err));
    const int marker =
        open(staged_path(staging, "gone", name).path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (marker < 0)
        return cannot_write(target_of(staging, name).path, errno, err);
    close(marker);
    return ZL_OK;
}

bool staging_keeps_old(const Staging *staging, const char *name) {
    return !staging->stream && access(target_of(staging, name).path, F_OK) == 0 &&
           access(staged_path(staging, "new", name).path, F_OK) != 0;
}

/* Syncs the new file with the old one's owner and mode, and keeps the old one for a rollback. */
static int prepare_file(const Staging *staging, const char *name) {
    const StagedPath fresh = staged_path(staging, "new", name), target = target_of(staging, name);
    const StagedPath marker = staged_path(staging, "gone", name);
    struct stat old, same;
    unlink(marker.path);
    if (lstat(target.path, &old) == 0 && S_ISREG(old.st_mode)) {
        /* As far as this user and this file system allow. */
        (void)!chown(fresh.path, geteuid() == 0 ? old.st_uid : (uid_t)-1, old.st_gid);
        if (stat(fresh.path, &same) == 0 && S_ISREG(same.st_mode))
            chmod(fresh.path, (old.st_mode & 0777) | S_IRUSR);
        (void)!link(target.path, staged_path(staging, "old", name).path);
    } else if (access(target.path, F_OK) != 0) {
        (void)!symlink("absent", staged_path(staging, "old", name).path);
    }
    if (staging->is_tree)
        return sync_file_system(fresh.path);
    const int failure = nftw(fresh.path, sync_entry, 8, FTW_DEPTH | FTW_PHYS);
    return failure < 0 ? errno : failure;
}

static bool move_back(const Staging *staging, const FolderEntries *files, int moved) {
    bool undone = true;
    for (int i = 0; i < moved; i++) {
        const char *name = files->entries[i]->d_name;
        const StagedPath old = staged_path(staging, "old", name), target = target_of(staging, name);
        struct stat status;
        if (lstat(old.path, &status) != 0)
            return false;
        (void)!link(target.path, staged_path(staging, "ready", name).path);
        undone &=
            (S_ISLNK(status.st_mode) ? unlink(target.path) : rename(old.path, target.path)) == 0;
    }
    return undone;
}

static zl_status commit_files(Staging *staging, const FolderEntries *files, Error *err) {
    for (int i = 0; i < files->count; i++) {
        const char *name = files->entries[i]->d_name;
        TRY(staging_check(staging, name, err));
        const int failure = prepare_file(staging, name);
        if (failure)
            return cannot_write(target_of(staging, name).path, failure, err);
    }
    FolderEntries gone;
    int moved = 0, failure = list_folder(staging, "gone", &gone);
    if (!failure)
        failure =
            move(staged_path(staging, "new", "").path, staged_path(staging, "ready", "").path);
    if (!failure && files->count > 1)
        failure = sync_path(staging->temp_dir.path);
    if (!failure)
        failure = move_all(staging, files, &gone, &moved);
    entries_finish(&gone);
    if (!failure)
        return ZL_OK;
    staging->unfinished = !move_back(staging, files, moved);
    return cannot_write(
        target_of(staging, moved < files->count ? files->entries[moved]->d_name : staging->name)
            .path,
        failure, err);
}

static zl_status commit_stream(const Staging *staging, Error *err) {
    const bool standard = strcmp(staging->stream, "-") == 0;
    const int from = open(staged_path(staging, "new", staging->name).path, O_RDONLY | O_CLOEXEC);
    const int to =
        standard || from < 0 ? STDOUT_FILENO : open(staging->stream, O_WRONLY | O_CLOEXEC);
    const int failure = from < 0 || to < 0 ? errno : copy_all(from, to);
    if (from >= 0)
        close(from);
    if (to > STDOUT_FILENO)
        close(to);
    return failure ? cannot_write(standard ? "standard output" : staging->stream, failure, err)
                   : ZL_OK;
}

zl_status staging_commit(Staging *staging, Error *err) {
    if (staging->stream)
        return commit_stream(staging, err);
    FolderEntries files;
    const int failure = list_folder(staging, "new", &files);
    const zl_status status =
        failure ? cannot_write(target_of(staging, staging->name).path, failure, err)
                : commit_files(staging, &files, err);
    entries_finish(&files);
    return status;
}

void staging_close(Staging *staging) {
    /* What is left in `ready` must not be taken for a commit to finish. */
    if (staging->temp_dir.path && !staging->unfinished)
        move(staged_path(staging, "ready", "").path, staged_path(staging, "new", "").path);
    temp_dir_release(&staging->temp_dir, staging->unfinished);
    free(staging->folder);
    free(staging->name);
    free(staging->stream);
    *staging = (Staging){0};
}

zl_status staging_write(const Staging *staging, const char *name, const void *bytes, size_t size,
                        Error *err) {
    const int file = open(staged_path(staging, "new", name).path,
                          O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    int failure = file < 0 ? errno : write_all(file, bytes, size);
    if (file >= 0 && close(file) != 0 && !failure)
        failure = errno;
    return failure ? cannot_write(staging->stream ? staging->temp_dir.path
                                                  : target_of(staging, name).path,
                                  failure, err)
                   : ZL_OK;
}
