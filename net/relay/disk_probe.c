#include "net/relay/disk_probe.h"

#include "data/files/folder.h"
#include "src/base/logger.h"

#define PROBE_FILE "ready"

enum { PAUSE_MS = 1000, HANGS_AFTER_MS = 30000 };

struct trial {
    char *folder;
    bool ok;
    struct error error;
};

static void try_writing(void *context)
{
    static const char block[PROBE_BYTES];
    struct trial *trial = context;
    struct disk *disk = folder_open(trial->folder, &trial->error);
    trial->ok =
        disk && disk_replace(disk, PROBE_FILE, (struct span){block, sizeof block}, &trial->error);
    if (disk)
        disk->remove(disk, PROBE_FILE);
    folder_close(disk);
}

static void discard(void *context)
{
    free(((struct trial *)context)->folder);
    free(context);
}

void disk_probe_free(struct disk_probe *probe)
{
    background_release(probe->trial);
    probe->trial = NULL;
}

static void take_result(struct disk_probe *probe)
{
    const struct trial *trial = background_result(probe->trial);
    if (!trial)
        return;
    probe->has_failed = !trial->ok;
    if (!trial->ok)
        logger_failure("store", &trial->error);
    disk_probe_free(probe);
}

bool disk_probe_is_good(struct disk_probe *probe, const char *folder, int64_t now)
{
    take_result(probe);
    if (!probe->trial && (!probe->has_tried || now - probe->started_at >= PAUSE_MS)) {
        struct trial *trial = NEW(struct trial);
        trial->folder = copy_string(folder);
        probe->trial = background_start(try_writing, discard, trial, !probe->has_tried);
        probe->started_at = now;
        probe->has_tried = true;
        take_result(probe);
    }
    return !probe->has_failed && !(probe->trial && now - probe->started_at >= HANGS_AFTER_MS);
}
