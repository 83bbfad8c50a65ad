#include "data/files/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "data/files/snapshot.h"
#include "src/system/descriptors.h"
#include "src/system/files.h"

struct folder {
    struct disk disk;
    int fd;
    /* Why nothing can be written, or 0. */
    int refusal;
};

static struct folder *folder_of(struct disk *disk)
{
    return CONTAINER_OF(disk, struct folder, disk);
}

static int fd_of(struct disk *disk)
{
    return folder_of(disk)->fd;
}

/* Some file systems, such as those of FUSE and SMB, cannot sync a folder. */
static bool sync_names(struct disk *disk)
{
    return disk->is_read_only || system_sync_folder(fd_of(disk)) || errno == EINVAL ||
           errno == ENOTSUP || errno == ENOSYS;
}

static bool may_write(struct disk *disk)
{
    if (disk->is_read_only)
        errno = folder_of(disk)->refusal;
    return !disk->is_read_only;
}

static int open_to_read(struct disk *disk, const char *name)
{
    return openat(fd_of(disk), name, O_RDONLY | O_CLOEXEC);
}

static int open_file(struct disk *disk, const char *name, bool create)
{
    const int file = disk->is_read_only ? open_to_read(disk, name)
                                        : openat(fd_of(disk), name, O_RDWR | O_CLOEXEC);
    if (file >= 0 || errno != ENOENT || !create)
        return file;
    return openat(fd_of(disk), name, O_RDWR | O_CLOEXEC | O_CREAT, S_IRUSR | S_IWUSR);
}

static void close_file(struct disk *disk, int file)
{
    (void)disk;
    close(file);
}

static int64_t file_size(struct disk *disk, int file)
{
    (void)disk;
    return lseek(file, 0, SEEK_END);
}

static int64_t read_file(struct disk *disk, int file, uint64_t offset, void *bytes, size_t length)
{
    (void)disk;
    return SYSTEM_RETRY(pread(file, bytes, length, (off_t)offset));
}

static bool write_file(struct disk *disk, int file, uint64_t offset, struct span bytes)
{
    if (bytes.length > 0 && !may_write(disk))
        return false;
    for (size_t done = 0; done < bytes.length;) {
        const ssize_t written = SYSTEM_RETRY(
            pwrite(file, bytes.bytes + done, bytes.length - done, (off_t)(offset + done)));
        if (written < 0)
            return false;
        done += (size_t)written;
    }
    return true;
}

static bool truncate_file(struct disk *disk, int file, uint64_t size)
{
    return may_write(disk) && ftruncate(file, (off_t)size) == 0;
}

static bool sync_file(struct disk *disk, int file)
{
    return disk->is_read_only || system_sync_file(file);
}

static bool lock_file(struct disk *disk, int file, bool locked)
{
    const int kind = disk->is_read_only ? LOCK_SH : LOCK_EX;
    return SYSTEM_RETRY(flock(file, locked ? kind : LOCK_UN)) == 0 || disk->is_read_only;
}

static bool is_named(struct disk *disk, int file, const char *name)
{
    struct stat held, named;
    return fstat(file, &held) == 0 && fstatat(fd_of(disk), name, &named, 0) == 0 &&
           held.st_ino == named.st_ino && held.st_dev == named.st_dev;
}

static bool is_nameless(struct disk *disk, int file)
{
    (void)disk;
    struct stat status;
    return fstat(file, &status) == 0 && status.st_nlink == 0;
}

static uint64_t identity(struct disk *disk, int file)
{
    (void)disk;
    struct stat status;
    return fstat(file, &status) == 0 ? status.st_ino : 0;
}

static bool rename_file(struct disk *disk, const char *from, const char *to)
{
    return renameat(fd_of(disk), from, fd_of(disk), to) == 0;
}

static void remove_file(struct disk *disk, const char *name)
{
    unlinkat(fd_of(disk), name, 0);
}

static bool list_files(struct disk *disk, string_list *names)
{
    /* Opened afresh, because a copy of the descriptor would share its position. */
    const int fd = openat(fd_of(disk), ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *folder = fd >= 0 ? fdopendir(fd) : NULL;
    if (!folder) {
        if (fd >= 0)
            close(fd);
        return false;
    }
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(folder);
        if (!entry)
            break;
        VEC_PUSH(*names, copy_string(entry->d_name));
    }
    const int failure = errno;
    closedir(folder);
    errno = failure;
    return failure == 0;
}

static void *map_file(struct disk *disk, int file, size_t size)
{
    (void)disk;
    return snapshot_take(file, size);
}

static void unmap_file(struct disk *disk, void *mapping, size_t size)
{
    (void)disk;
    snapshot_drop(mapping, size);
}

/* The stamp is the nanoseconds of the time of last change, which stays true to two seconds. */
static void set_stamp(struct disk *disk, int file, uint32_t stamp)
{
    (void)disk;
    futimens(file, (const struct timespec[]){{.tv_nsec = UTIME_OMIT}, {time(NULL) - 1, stamp}});
}

static bool has_stamp(struct disk *disk, int file, uint32_t stamp)
{
    (void)disk;
    struct stat status;
    return fstat(file, &status) == 0 && system_modified_at(&status).tv_nsec == stamp;
}

static int open_creating(char *path)
{
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0 || errno != ENOENT)
        return fd;
    for (char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        const bool there = mkdir(path, S_IRWXU) == 0 || errno == EEXIST;
        *slash = '/';
        if (!there)
            return -1;
    }
    if (mkdir(path, S_IRWXU) != 0 && errno != EEXIST)
        return -1;
    return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* The child holds no socket or lock open, and the event loop reaps it. */
static void work_aside(struct disk *disk, void (*work)(void *context), void *context)
{
    const pid_t child = fork();
    if (child < 0)
        work(context);
    if (child != 0)
        return;
    system_close_all_but(fd_of(disk));
    work(context);
    _exit(0);
}

struct disk *folder_open(const char *path, struct error *error)
{
    char *own_path = copy_string(path);
    const int fd = open_creating(own_path);
    if (fd < 0) {
        error_set_errno(error, "cannot open the folder %s", path);
        free(own_path);
        return NULL;
    }
    const int refusal = faccessat(fd, ".", W_OK, AT_EACCESS) == 0 ? 0 : errno;
    struct folder *folder = NEW(struct folder);
    *folder = (struct folder){{open_file,     open_to_read,
                               close_file,    file_size,
                               read_file,     write_file,
                               truncate_file, sync_file,
                               sync_names,    lock_file,
                               is_named,      identity,
                               rename_file,   remove_file,
                               list_files,    map_file,
                               unmap_file,    set_stamp,
                               has_stamp,     work_aside,
                               own_path,      refusal == EROFS || refusal == EACCES,
                               NULL,          is_nameless},
                              fd,
                              refusal};
    return &folder->disk;
}

void folder_close(struct disk *disk)
{
    if (!disk)
        return;
    close(fd_of(disk));
    free((char *)disk->path);
    free(folder_of(disk));
}
