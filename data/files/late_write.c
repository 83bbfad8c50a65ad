#include "data/files/late_write.h"

#include "src/base/logger.h"
#include "src/base/pool.h"

struct late_write {
    char *name;
    struct replacement file;
    struct pool *pool;
    bool ok;
    struct error error;
};

static void put_in_place(void *context)
{
    struct late_write *write = context;
    write->ok = replacement_finish(&write->file, &write->error);
}

struct late_write *late_write_start(struct disk *disk, const char *name, struct span bytes,
                                    struct error *error)
{
    struct late_write *write = NEW(struct late_write);
    write->name = copy_string(name);
    write->file = replacement_begin(disk, write->name);
    replacement_write_all(&write->file, bytes);
    if (write->file.ok)
        write->pool = pool_new(1, put_in_place, write);
    if (write->pool) {
        pool_request(write->pool, 1);
        return write;
    }
    write->ok = replacement_finish(&write->file, error);
    if (write->ok)
        return write;
    free(write->name);
    free(write);
    return NULL;
}

void late_write_finish(struct late_write **write)
{
    if (!*write)
        return;
    pool_free((*write)->pool);
    if (!(*write)->ok)
        logger_failure("keep a text", &(*write)->error);
    free((*write)->name);
    free(*write);
    *write = NULL;
}
