/* The files of a locked home: its format, a ticket, a sealed file, the replaced keys and a vault.
 */
#include "data/files/former_keys.h"
#include "data/files/home_format.h"
#include "src/room/vault.h"
#include "tests/fuzz/fuzz.h"

static const uint8_t key[SECRET_BYTES] = {1};

static void save_seeds(struct disk *disk)
{
    struct buffer text = {0};
    home_format_add(&(struct home_format){.is_locked = true, .is_mixed = true}, &text);
    fuzz_save_seed(buffer_span(&text));
    buffer_truncate(&text, 0);
    disk->key = key;
    MUST(disk_replace(disk, "file", span_of("text"), &test_error));
    const int file = disk->open(disk, "file", false);
    const size_t size = (size_t)disk->size(disk, file);
    disk->read(disk, file, 0, buffer_extend(&text, size), size);
    disk->close(disk, file);
    fuzz_save_seed(buffer_span(&text));
    struct vault vault = {0};
    vault_renew_device(&vault, 1);
    VEC_PUSH(vault.keys, {.until = 2});
    buffer_truncate(&text, 0);
    vault_format(&vault, &text);
    fuzz_save_seed(buffer_span(&text));
    vault_clear(&vault);
    buffer_free(&text);
}

static void take_as_format(struct span text)
{
    struct home_format format, again;
    struct buffer written = {0}, ticket = {0};
    uint8_t opened[SECRET_BYTES], derived[SECRET_BYTES];
    if (!home_format_parse(text, "home", &format, &test_error))
        return;
    home_format_add(&format, &written);
    MUST(home_format_parse(buffer_span(&written), "home", &again, &test_error) &&
         again.is_locked == format.is_locked && again.is_mixed == format.is_mixed);
    buffer_add_text(&ticket, "megchat-ticket:1:");
    buffer_add(&ticket, text.bytes + text.length / 2, text.length / 2);
    MUST(!home_format_unlock(&format, ticket.bytes, opened, derived, &test_error));
    buffer_free(&written);
    buffer_free(&ticket);
}

static void take_as_vault(struct span text)
{
    struct vault vault = {0};
    struct buffer first = {0}, second = {0};
    vault_parse(&vault, text);
    vault_format(&vault, &first);
    vault_parse(&vault, buffer_span(&first));
    vault_format(&vault, &second);
    MUST(strcmp(first.bytes, second.bytes) == 0);
    vault_clear(&vault);
    buffer_free(&first);
    buffer_free(&second);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct span text = {(const char *)data, size};
    test_seed(1);
    struct memory_disk *memory = memory_disk_new();
    struct disk *disk = &memory->disk;
    signer_list keys = {0};
    if (fuzz_wants_seeds())
        save_seeds(disk);
    take_as_format(text);
    take_as_vault(text);
    disk->key = NULL;
    MUST(disk_replace(disk, "former-keys", text, &test_error));
    disk->key = key;
    former_keys_read(&(struct home){.folder = disk}, &keys, &test_error);
    MUST(disk_convert(disk, "former-keys", size % 2, &test_error));
    signer_list_free(&keys);
    memory_disk_free(memory);
    return 0;
}
