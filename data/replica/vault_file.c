#include "data/replica/vault_file.h"

#include <string.h>

#include "data/replica/room_files.h"
#include "src/base/hash.h"

bool vault_file_read(struct vault_file *file, struct error *error)
{
    struct buffer text = {0};
    uint8_t hash[KEY_BYTES];
    const bool ok =
        disk_read_all(file->disk, room_file(&file->room, KEYS_ENDING).name, &text, error);
    hash_bytes(hash, buffer_text(&text), text.length);
    if (ok &&
        (memcmp(hash, file->hash, KEY_BYTES) != 0 || file->saved_version != file->vault.version)) {
        vault_parse(&file->vault, buffer_span(&text));
        memcpy(file->hash, hash, KEY_BYTES);
        file->saved_version = file->vault.version;
    }
    buffer_wipe(&text);
    return ok;
}

bool vault_file_save(struct vault_file *file, struct error *error)
{
    struct buffer text = {0};
    if (file->saved_version == file->vault.version)
        return true;
    vault_format(&file->vault, &text);
    const bool ok = disk_replace_secret(file->disk, room_file(&file->room, KEYS_ENDING).name,
                                        buffer_span(&text), error);
    if (ok) {
        hash_bytes(file->hash, text.bytes, text.length);
        file->saved_version = file->vault.version;
    }
    buffer_wipe(&text);
    return ok;
}
