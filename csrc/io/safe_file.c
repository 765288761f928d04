#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64

#include "io/safe_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    BUFFER_SIZE = 1 << 16,
    RESERVATION = 8 << 20,
    NAME_SIZE = 64,
    NAME_ATTEMPTS = 100,
};

#ifdef O_PATH
#define FOLDER_FLAGS (O_PATH | O_DIRECTORY | O_CLOEXEC)
#else
#define FOLDER_FLAGS (O_RDONLY | O_DIRECTORY | O_CLOEXEC)
#endif

struct hw_file {
    int descriptor;
    int folder; /* held open until the commit, since the working folder may change; otherwise -1 */
    char *name; /* within the folder */
    char temporary[NAME_SIZE]; /* its name meanwhile, or empty */
    bool regular;
    int error;
    int64_t written; /* not counting the buffer */
    int64_t reserved;
    size_t buffered;
    char buffer[BUFFER_SIZE];
};

/* Records errno as the file's failure, unless it has one. */
static bool fail(hw_file *file) {
    if (!file->error) {
        file->error = errno ? errno : EIO;
    }
    errno = file->error;
    return false;
}

static bool healthy(hw_file *file) {
    return !file->error || fail(file);
}

static hw_file *allocate(void) {
    hw_file *file = malloc(sizeof *file);
    if (file) {
        memset(file, 0, offsetof(hw_file, buffer));
        file->descriptor = file->folder = -1;
        file->regular = true;
    }
    return file;
}

static hw_file *keep_if(hw_file *file, bool opened) {
    if (!opened) {
        hw_file_close(file);
    }
    return opened ? file : NULL;
}

/* ---- Opening. */

static void invent_name(const hw_file *file, int attempt, char name[NAME_SIZE]) {
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(name, NAME_SIZE, ".hiperwater-%lx-%x-%lx-%x.part", (unsigned long)getpid(),
             (unsigned)file->folder, (unsigned long)now.tv_nsec, (unsigned)attempt);
}

static bool open_unnamed(hw_file *file, mode_t mode) {
#ifdef O_TMPFILE
    /* Such a file gets its name through /proc. */
    if (access("/proc/self/fd", X_OK) == 0) {
        file->descriptor = openat(file->folder, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    }
#else
    (void)mode;
#endif
    return file->descriptor >= 0;
}

static bool open_temporary(hw_file *file, mode_t mode) {
    errno = EEXIST;
    for (int attempt = 0; attempt < NAME_ATTEMPTS && errno == EEXIST; attempt++) {
        invent_name(file, attempt, file->temporary);
        file->descriptor = openat(file->folder, file->temporary, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode);
        if (file->descriptor >= 0) {
            return true;
        }
    }
    file->temporary[0] = '\0';
    return false;
}

static bool open_in(hw_file *file, const char *folder, mode_t mode) {
    file->folder = open(folder, FOLDER_FLAGS);
    return file->folder >= 0 && (open_unnamed(file, mode) || open_temporary(file, mode));
}

static void release_folder(hw_file *file) {
    if (file->temporary[0]) {
        unlinkat(file->folder, file->temporary, 0);
        file->temporary[0] = '\0';
    }
    if (file->folder >= 0) {
        close(file->folder);
        file->folder = -1;
    }
}

/* A replacement keeps the permissions of the old file, and its owner where that is allowed. */
static void inherit(const hw_file *file, const struct stat *old) {
    const int owner_refused = fchown(file->descriptor, old->st_uid, old->st_gid);
    const int group_refused = owner_refused && fchown(file->descriptor, (uid_t)-1, old->st_gid);
    (void)group_refused;
    fchmod(file->descriptor, old->st_mode & 0777);
}

static bool open_target(hw_file *file, const hw_location *place) {
    if (place->descriptor >= 0) {
        file->regular = false;
        file->descriptor = fcntl(place->descriptor, F_DUPFD_CLOEXEC, 0);
        return file->descriptor >= 0;
    }
    struct stat old;
    const bool exists = stat(place->path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) {
        file->regular = false;
        file->descriptor = open(place->path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
        return file->descriptor >= 0;
    }
    if (exists ? access(place->path, W_OK) != 0 : errno != ENOENT) {
        return false;
    }
    if (!place->name[0]) {
        errno = ENOENT;
        return false;
    }
    file->name = strdup(place->name);
    if (!file->name || !open_in(file, place->folder, exists ? 0600 : 0666)) {
        return false;
    }
    if (exists) {
        inherit(file, &old);
    }
    return true;
}

hw_file *hw_file_create(const char *path) {
    hw_location place;
    hw_file *file = hw_locate(path, &place) ? allocate() : NULL;
    return keep_if(file, file && open_target(file, &place));
}

hw_file *hw_file_scratch(void) {
    const char *folders[] = {getenv("TMPDIR"), "/tmp", "/var/tmp"};
    for (size_t k = 0; k < sizeof folders / sizeof *folders; k++) {
        hw_file *file = folders[k] ? allocate() : NULL;
        if (keep_if(file, file && open_in(file, folders[k], 0600))) {
            release_folder(file);
            return file;
        }
    }
    return NULL;
}

static bool open_existing(hw_file *file, const char *path) {
    struct stat status;
    file->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0) {
        return false;
    }
    if (!S_ISREG(status.st_mode)) {
        errno = S_ISDIR(status.st_mode) ? EISDIR : ESPIPE;
        return false;
    }
    file->written = status.st_size;
    return true;
}

hw_file *hw_file_open(const char *path) {
    hw_file *file = allocate();
    return keep_if(file, file && open_existing(file, path));
}

/* ---- Writing and reading. */

static bool put(hw_file *file, int64_t offset, const char *bytes, size_t size) {
    while (size > 0) {
        const ssize_t done = file->regular ? pwrite(file->descriptor, bytes, size, (off_t)offset)
                                           : write(file->descriptor, bytes, size);
        if (done > 0) {
            bytes += done;
            offset += done;
            size -= (size_t)done;
        } else if (done == 0 || errno != EINTR) {
            errno = done == 0 ? ENOSPC : errno;
            return fail(file);
        }
    }
    return true;
}

/* Claims disk space ahead of a large file, which makes writing it a third cheaper on ext4. The commit gives
 * back what is left over. A claim beyond the process's limit on file size could raise a signal. */
static void reserve(hw_file *file, int64_t offset) {
#ifdef FALLOC_FL_KEEP_SIZE
    struct rlimit limit;
    if (file->folder >= 0 && file->written > file->reserved && file->written > RESERVATION / 8 &&
        getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY) {
        file->reserved = file->written + RESERVATION;
        fallocate(file->descriptor, FALLOC_FL_KEEP_SIZE, offset, file->reserved - offset);
    }
#else
    (void)file;
    (void)offset;
#endif
}

static bool append(hw_file *file, const char *bytes, size_t size) {
    const int64_t offset = file->written;
    file->written += (int64_t)size;
    reserve(file, offset);
    return healthy(file) && put(file, offset, bytes, size);
}

bool hw_file_flush(hw_file *file) {
    const size_t size = file->buffered;
    file->buffered = 0;
    return append(file, file->buffer, size);
}

bool hw_file_write(hw_file *file, const void *bytes, size_t size) {
    if (size > BUFFER_SIZE - file->buffered && !hw_file_flush(file)) {
        return false;
    }
    if (size >= BUFFER_SIZE) {
        return append(file, bytes, size);
    }
    if (size > 0) {
        memcpy(file->buffer + file->buffered, bytes, size);
        file->buffered += size;
    }
    return healthy(file);
}

static bool ready_to_seek(hw_file *file) {
    if (!file->regular) {
        errno = ESPIPE;
        return false;
    }
    return hw_file_flush(file);
}

bool hw_file_write_at(hw_file *file, int64_t offset, const void *bytes, size_t size) {
    return ready_to_seek(file) && put(file, offset, bytes, size);
}

bool hw_file_read_at(hw_file *file, int64_t offset, void *bytes, size_t size) {
    if (!ready_to_seek(file)) {
        return false;
    }
    for (size_t have = 0; have < size;) {
        const ssize_t done = pread(file->descriptor, (char *)bytes + have, size - have, offset + (off_t)have);
        if (done > 0) {
            have += (size_t)done;
        } else if (done == 0 || errno != EINTR) {
            errno = done == 0 ? EIO : errno;
            return false;
        }
    }
    return true;
}

bool hw_file_truncate(hw_file *file) {
    if (!file->regular) {
        errno = ESPIPE;
        return false;
    }
    file->buffered = 0;
    file->written = 0;
    file->error = 0;
    return ftruncate(file->descriptor, 0) == 0 || fail(file);
}

bool hw_file_append_to(hw_file *file, hw_file *target) {
    if (!ready_to_seek(file)) {
        return false;
    }
    for (int64_t offset = 0; offset < file->written; offset += BUFFER_SIZE) {
        const size_t size =
            (size_t)(file->written - offset < BUFFER_SIZE ? file->written - offset : BUFFER_SIZE);
        if (!hw_file_read_at(file, offset, file->buffer, size) ||
            !hw_file_write(target, file->buffer, size)) {
            return false;
        }
    }
    return true;
}

/* ---- Finishing. */

/* A link cannot replace a file, so an unnamed file first takes a temporary name. */
static bool name_temporarily(hw_file *file) {
    char source[NAME_SIZE];
    snprintf(source, sizeof source, "/proc/self/fd/%d", file->descriptor);
    errno = EEXIST;
    for (int attempt = 0; attempt < NAME_ATTEMPTS && errno == EEXIST; attempt++) {
        invent_name(file, attempt, file->temporary);
        if (linkat(AT_FDCWD, source, file->folder, file->temporary, AT_SYMLINK_FOLLOW) == 0) {
            return true;
        }
    }
    file->temporary[0] = '\0';
    return false;
}

/* Network file systems report a full disk only when a descriptor is closed. */
static bool settle(const hw_file *file) {
    const int copy = fcntl(file->descriptor, F_DUPFD_CLOEXEC, 0);
    return copy < 0 || close(copy) == 0 || errno == EINTR;
}

bool hw_file_commit(hw_file *file) {
    if (!hw_file_flush(file)) {
        return false;
    }
    if (file->folder < 0) {
        return true;
    }
    if ((file->reserved && ftruncate(file->descriptor, file->written) != 0) || !settle(file) ||
        !(file->temporary[0] || name_temporarily(file)) ||
        renameat(file->folder, file->temporary, file->folder, file->name) != 0) {
        return fail(file);
    }
    file->temporary[0] = '\0';
    release_folder(file);
    return true;
}

void hw_file_close(hw_file *file) {
    if (!file) {
        return;
    }
    const int cause = errno;
    if (file->descriptor >= 0) {
        if (file->folder < 0) {
            hw_file_flush(file);
        }
        close(file->descriptor);
    }
    release_folder(file);
    free(file->name);
    free(file);
    errno = cause;
}

bool hw_file_save(const char *path, const void *bytes, size_t size) {
    hw_file *file = hw_file_create(path);
    const bool saved = file && hw_file_write(file, bytes, size) && hw_file_commit(file);
    hw_file_close(file);
    return saved;
}

int hw_file_error(const hw_file *file) {
    return file->error;
}

int64_t hw_file_size(const hw_file *file) {
    return file->written + (int64_t)file->buffered;
}

bool hw_file_is_regular(const hw_file *file) {
    return file->regular;
}
