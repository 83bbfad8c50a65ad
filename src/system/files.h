/* Syncing and naming files. A failure returns false or -1, and sets errno. */
#ifndef MEGCHAT_SYSTEM_FILES_H
#define MEGCHAT_SYSTEM_FILES_H

#include <errno.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <time.h>

/* The errno for a file that ends too soon. */
#ifdef HAVE_ENODATA
#define SYSTEM_NO_DATA ENODATA
#else
#define SYSTEM_NO_DATA EIO
#endif

/* Reading and writing for all, less the umask. */
#define SYSTEM_USUAL_MODE (S_IRUSR | S_IWUSR | S_IRGRP | S_IWGRP | S_IROTH | S_IWOTH)

/* After these, a file's bytes, or the names in a folder, outlast a power cut. */
bool system_sync_file(int file);
bool system_sync_folder(int folder);
struct timespec system_modified_at(const struct stat *status);

/* A file to write, which vanishes unless it gets a name. Not every file system has those. */
int system_open_nameless(const char *folder);
/* These two fail with EEXIST if the name is taken. */
bool system_give_name(int nameless, const char *path);
bool system_rename_new(const char *from, const char *to);

/* A descriptor for fchdir. EACCES means that nothing in the folder can be reached. */
int system_open_current_folder(void);

#endif
