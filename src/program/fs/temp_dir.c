/* Creates, locks and removes temporary folders, and clears those that killed runs left. */
#include "fs/temp_dir.h"

#include "text/strings.h"

#include <cpl_conv.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define TEMPORARY_PREFIX ".zoomline-scratch-"

/* Another run may remove the folder between our making and locking it. */
enum { ATTEMPTS = 8 };

zl_status errno_status(int number) {
    return number == ENOMEM ? ZL_NO_MEMORY : number == EINTR ? ZL_CANCELLED : ZL_FAILED;
}

int write_all(int descriptor, const void *bytes, size_t size) {
    for (const char *at = bytes; size > 0;) {
        const ssize_t written = write(descriptor, at, size);
        if (written < 0)
            return errno;
        at += written;
        size -= (size_t)written;
    }
    return 0;
}

int copy_all(int from, int to) {
    char buffer[1 << 16];
    for (;;) {
        const ssize_t size = read(from, buffer, sizeof buffer);
        if (size <= 0)
            return size < 0 ? errno : 0;
        const int failure = write_all(to, buffer, (size_t)size);
        if (failure)
            return failure;
    }
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    remove(path);
    return 0;
}

void remove_tree(const char *path) {
    if (remove(path) != 0 && errno != ENOENT)
        nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

/* ENOENT if the folder or its lock went away meanwhile. */
static int take_lock(const char *path, int *lock) {
    const int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0)
        return errno;
    struct stat held, named;
    int failure = 0;
    *lock = openat(folder, "lock", O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    /* A file system without locks still gets its output. */
    if (*lock < 0 || (flock(*lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK))
        failure = errno;
    else if (fstat(*lock, &held) != 0 || fstatat(folder, "lock", &named, 0) != 0 ||
             held.st_ino != named.st_ino)
        failure = ENOENT;
    if (failure && *lock >= 0)
        close(*lock);
    close(folder);
    return failure;
}

int temp_dir_claim(TempDir *temp_dir, const char *path) {
    char *copy = strdup(path);
    int failure = copy ? ENOENT : ENOMEM;
    for (int attempt = 0; attempt < ATTEMPTS && failure == ENOENT; attempt++) {
        const bool made = mkdir(path, 0777) == 0;
        failure = made || errno == EEXIST ? take_lock(path, &temp_dir->lock) : errno;
        if (made && failure)
            rmdir(path);
    }
    if (failure)
        free(copy);
    else
        temp_dir->path = copy;
    return failure;
}

static void remove_leftovers(const char *folder) {
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        struct stat status;
        if (!starts_with(entry->d_name, TEMPORARY_PREFIX) ||
            fstatat(dirfd(listing), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0 ||
            status.st_uid != geteuid())
            continue;
        TempDir leftover = {.path = formatted("%s/%s", folder, entry->d_name)};
        if (leftover.path && take_lock(leftover.path, &leftover.lock) == 0)
            temp_dir_release(&leftover, false);
        free(leftover.path);
    }
    if (listing)
        closedir(listing);
}

zl_status temp_dir_create(TempDir *temp_dir, Error *err) {
    const char *folder = CPLGetConfigOption("CPL_TMPDIR", "/tmp");
    remove_leftovers(folder);
    int failure = ENOENT;
    for (int attempt = 0; attempt < ATTEMPTS && (failure == ENOENT || failure == EWOULDBLOCK);
         attempt++) {
        char *path = formatted("%s/" TEMPORARY_PREFIX "XXXXXX", folder);
        if (!path)
            return ZL_NO_MEMORY;
        failure = mkdtemp(path) ? take_lock(path, &temp_dir->lock) : errno;
        if (!failure) {
            temp_dir->path = path;
            return ZL_OK;
        }
        free(path);
    }
    return FAIL(err, errno_status(failure),
                "cannot make a temporary folder in '%s': %s; set "
                "TMPDIR to one that you can write to",
                folder, strerror(failure));
}

/* Removes the lock file last, or a new run could take the folder while it is being emptied. */
static void remove_held(const char *path) {
    DIR *listing = opendir(path);
    if (!listing) {
        remove_tree(path);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(listing));) {
        char inner[PATH_MAX];
        if (!has_word(". .. lock", entry->d_name) &&
            snprintf(inner, sizeof inner, "%s/%s", path, entry->d_name) < (int)sizeof inner)
            remove_tree(inner);
    }
    unlinkat(dirfd(listing), "lock", 0);
    closedir(listing);
    rmdir(path);
}

void temp_dir_release(TempDir *temp_dir, bool keep) {
    if (!temp_dir->path)
        return;
    if (!keep)
        remove_held(temp_dir->path);
    close(temp_dir->lock);
    free(temp_dir->path);
    temp_dir->path = NULL;
}
