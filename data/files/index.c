#include "data/files/index.h"

#include <sodium.h>

/* Change the number with the layout or the meaning of any section. */
#define MAGIC "megchat index 7"

enum {
    MAX_SECTIONS = 64,
    ALIGNMENT = 64,
    /* Free elements after each section, so that appending does not copy it. */
    SPARE_ELEMENTS = 1024,
    /* Linux caches a write in pieces as large as the write, and maps a whole piece at a touch. */
    PIECE_BYTES = 65536,
    STAMP_LIMIT = 1000000000,
    /* A smaller index is summed in a millisecond whenever it is loaded, so it needs no sync. */
    LEAST_STAMPED_BYTES = 2 << 20,
};

struct header {
    char magic[sizeof MAGIC];
    uint64_t checksum;
    /* Of the private sections. It is zero unless the home is locked. */
    uint8_t nonce[crypto_stream_xchacha20_NONCEBYTES];
    uint32_t item_sizes[MAX_SECTIONS];
    uint32_t counts[MAX_SECTIONS];
};

static uint64_t capacity_for(uint32_t count)
{
    return (uint64_t)count + count / 8 + MIN(count + 16ULL, SPARE_ELEMENTS);
}

static uint64_t aligned(uint64_t size)
{
    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static uint64_t offset_of(const struct header *header, uint32_t section)
{
    uint64_t offset = aligned(sizeof *header);
    for (uint32_t i = 0; i < section; i++)
        offset += aligned(capacity_for(header->counts[i]) * header->item_sizes[i]);
    return offset;
}

static size_t length_of(const struct header *header, uint32_t section)
{
    return (size_t)header->counts[section] * header->item_sizes[section];
}

static uint64_t add_to_checksum(uint64_t checksum, const void *bytes, size_t length)
{
    const uint64_t key[2] = {checksum, length};
    if (length > 0)
        crypto_shorthash((uint8_t *)&checksum, bytes, length, (const uint8_t *)key);
    return checksum;
}

static struct header describe(const section_list *sections)
{
    struct header header = {.magic = MAGIC};
    for (uint32_t i = 0; i < sections->count; i++) {
        header.item_sizes[i] = (uint32_t)sections->at[i].item_size;
        header.counts[i] = sections->at[i].vec->used;
    }
    return header;
}

static uint32_t stamp_of(const struct header *header)
{
    return (uint32_t)(add_to_checksum(0, header, sizeof *header) % STAMP_LIMIT);
}

static bool is_small(const struct header *header)
{
    return offset_of(header, MAX_SECTIONS) < LEAST_STAMPED_BYTES;
}

/* Encrypts a section, or decrypts it. Each has its own part of one key stream. */
static void flip(const struct disk *disk, const struct header *header, uint32_t section,
                 char *bytes)
{
    if (length_of(header, section) > 0)
        crypto_stream_xchacha20_xor_ic((uint8_t *)bytes, (uint8_t *)bytes,
                                       length_of(header, section), header->nonce,
                                       offset_of(header, section) / ALIGNMENT, disk->key);
}

bool index_save(struct disk *disk, const char *name, const section_list *sections,
                struct error *error)
{
    struct header header = describe(sections);
    struct replacement file = replacement_begin(disk, name);
    if (disk->key)
        randombytes_buf(header.nonce, sizeof header.nonce);
    for (uint32_t i = 0; i < sections->count; i++) {
        struct span bytes = {sections->at[i].vec->data, length_of(&header, i)};
        struct buffer hidden = {0};
        if (disk->key && sections->at[i].is_private) {
            buffer_add(&hidden, bytes.bytes, bytes.length);
            flip(disk, &header, i, hidden.bytes);
            bytes.bytes = hidden.bytes;
        }
        header.checksum = add_to_checksum(header.checksum + 1, bytes.bytes, bytes.length);
        for (size_t done = 0; done < bytes.length; done += PIECE_BYTES)
            replacement_write(
                &file, offset_of(&header, i) + done,
                (struct span){bytes.bytes + done, MIN(PIECE_BYTES, bytes.length - done)});
        buffer_free(&hidden);
    }
    replacement_write(&file, 0, (struct span){(const char *)&header, sizeof header});
    if (file.ok)
        file.ok = disk->truncate(disk, file.file, offset_of(&header, MAX_SECTIONS));
    file.is_expendable = is_small(&header);
    if (file.ok)
        disk->set_stamp(disk, file.file, stamp_of(&header));
    return replacement_finish(&file, error);
}

/* Reading it all would defeat the index, so a large one is summed only if it lost its stamp. */
static bool is_intact(struct disk *disk, int file, const struct header *header, const char *bytes,
                      uint32_t section_count)
{
    const bool has_stamp = disk->has_stamp(disk, file, stamp_of(header));
    if (has_stamp && !is_small(header))
        return true;
    uint64_t checksum = 0;
    for (uint32_t i = 0; i < section_count; i++)
        checksum =
            add_to_checksum(checksum + 1, bytes + offset_of(header, i), length_of(header, i));
    if (checksum == header->checksum && !has_stamp)
        disk->set_stamp(disk, file, stamp_of(header));
    return checksum == header->checksum;
}

static bool has_layout(const struct header *header, const section_list *sections,
                       uint64_t file_size)
{
    const struct header expected = describe(sections);
    return memcmp(header->magic, MAGIC, sizeof MAGIC) == 0 &&
           memcmp(header->item_sizes, expected.item_sizes, sizeof header->item_sizes) == 0 &&
           offset_of(header, MAX_SECTIONS) == file_size;
}

bool index_load(struct disk *disk, const char *name, const section_list *sections,
                struct index_mapping *mapping)
{
    const int file = disk->open_to_read(disk, name);
    if (file < 0)
        return false;
    struct header header;
    const int64_t size = disk->size(disk, file);
    bool ok = disk->read(disk, file, 0, &header, sizeof header) == sizeof header;
    if (ok)
        ok = has_layout(&header, sections, (uint64_t)size) &&
             sodium_is_zero(header.nonce, sizeof header.nonce) == !disk->key;
    if (ok) {
        *mapping = (struct index_mapping){disk->map(disk, file, (size_t)size), (size_t)size};
        ok = mapping->bytes && is_intact(disk, file, &header, mapping->bytes, sections->count);
    }
    for (uint32_t i = 0; ok && i < sections->count; i++) {
        if (disk->key && sections->at[i].is_private)
            flip(disk, &header, i, (char *)mapping->bytes + offset_of(&header, i));
        vec_free(sections->at[i].vec);
        *sections->at[i].vec =
            (struct vec){(char *)mapping->bytes + offset_of(&header, i), header.counts[i],
                         (uint32_t)MIN(capacity_for(header.counts[i]), NONE - 1), true};
    }
    if (!ok)
        index_unload(disk, mapping);
    disk->close(disk, file);
    return ok;
}

void index_unload(struct disk *disk, struct index_mapping *mapping)
{
    if (mapping->bytes)
        disk->unmap(disk, mapping->bytes, mapping->size);
    *mapping = (struct index_mapping){0};
}
