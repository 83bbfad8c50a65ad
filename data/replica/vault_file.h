/* A room's vault, kept in step with its file. All of it needs the room's lock. */
#ifndef MEGCHAT_DATA_REPLICA_VAULT_FILE_H
#define MEGCHAT_DATA_REPLICA_VAULT_FILE_H

#include "data/files/disk.h"
#include "src/room/vault.h"

struct vault_file {
    struct disk *disk;
    struct room_id room;
    struct vault vault;
    /* The file's, when it was last read or written; and the vault's version then. */
    uint8_t hash[KEY_BYTES];
    uint32_t saved_version;
};

/* Takes in what another process has written, and drops what is not saved. */
bool vault_file_read(struct vault_file *file, struct error *error);
/* Writes it if it has changed, and overwrites the old file. */
bool vault_file_save(struct vault_file *file, struct error *error);

#endif
