#include "src/room/epochs.h"

#include <sodium.h>
#include <stdlib.h>

#include "src/base/json.h"
#include "src/base/text.h"

enum { READ, WITHOUT_CONTENT, PROGRESS_COUNT };
enum { MAX_DEVICES_PER_USER = 16 };

struct epochs *epochs_new(const struct room *room, struct content_reader reader)
{
    struct epochs *epochs = NEW(struct epochs);
    *epochs = (struct epochs){.room = room, .reader = reader};
    return epochs;
}

void epochs_sections(struct epochs *epochs, section_list *sections)
{
    SECTION(sections, epochs->keys);
    SECTION(sections, epochs->devices);
    SECTION(sections, epochs->seals);
    SECTION(sections, epochs->keys_by_id.slots);
    SECTION(sections, epochs->devices_by_name.slots);
    SECTION(sections, epochs->receipts);
    SECTION(sections, epochs->progress);
}

static void clear(struct epochs *epochs)
{
    section_list sections = {0};
    epochs_sections(epochs, &sections);
    VEC_EACH (section, sections)
        vec_free(section->vec);
    VEC_FREE(sections);
    epochs->resets++;
}

void epochs_free(struct epochs *epochs)
{
    if (epochs)
        clear(epochs);
    free(epochs);
}

void epochs_try_again(struct epochs *epochs)
{
    if (epochs->progress.count > 0 && epochs->progress.at[WITHOUT_CONTENT] > 0)
        clear(epochs);
}

static const struct node *event_at(const struct epochs *epochs, uint32_t node)
{
    return graph_node(room_graph(epochs->room), node);
}

/* The ID binds the maker and the time, so that nobody else can announce it on other terms. */
void epochs_make_id(const struct user_id *maker, int64_t until, const uint8_t commitment[KEY_BYTES],
                    uint8_t id[KEY_BYTES])
{
    struct buffer text = {0};
    buffer_printf(&text, "megchat epoch 1 %s %lld", user_id_text(maker).text, (long long)until);
    crypto_generichash(id, KEY_BYTES, (const uint8_t *)text.bytes, text.length, commitment,
                       KEY_BYTES);
    buffer_free(&text);
}

static void name_device(const struct user_id *user, const uint8_t key[KEY_BYTES],
                        uint8_t name[KEY_BYTES])
{
    crypto_generichash(name, KEY_BYTES, user->bytes, KEY_BYTES, key, KEY_BYTES);
}

uint32_t epochs_find(const struct epochs *epochs, struct span key_id)
{
    uint8_t id[KEY_BYTES];
    return epochs->keys.count > 0 && base64_read_exact(key_id, id, sizeof id)
               ? TABLE_FIND(epochs->keys_by_id, epochs->keys, id)
               : NONE;
}

uint32_t epochs_find_device(const struct epochs *epochs, const struct user_id *user,
                            const uint8_t key[KEY_BYTES])
{
    uint8_t name[KEY_BYTES];
    name_device(user, key, name);
    return TABLE_FIND(epochs->devices_by_name, epochs->devices, name);
}

static void read_device(struct epochs *epochs, uint32_t node, const json_t *content)
{
    struct device_key device = {.sealed_by = {NONE, NONE},
                                .node = node,
                                .user = event_at(epochs, node)->author,
                                .replaces = NONE,
                                .first_receipt = epochs->receipts.count};
    const struct user_id *user = room_user_id(epochs->room, device.user);
    const json_t *receipts = json_object_get(content, "has");
    uint8_t earlier[KEY_BYTES];
    if (!base64_read_exact(json_get_span(content, "key"), device.key, KEY_BYTES) ||
        epochs_find_device(epochs, user, device.key) != NONE)
        return;
    name_device(user, device.key, device.name);
    if (base64_read_exact(json_get_span(content, "replaces"), earlier, KEY_BYTES))
        device.replaces = epochs_find_device(epochs, user, earlier);
    if (device.replaces != NONE)
        epochs->devices.at[device.replaces].is_replaced = true;
    for (size_t i = 0; i < json_array_size(receipts); i++) {
        const uint32_t epoch = epochs_find(epochs, json_span(json_array_get(receipts, i)));
        if (epoch != NONE)
            VEC_PUSH(epochs->receipts, epoch);
    }
    device.receipt_count = epochs->receipts.count - device.first_receipt;
    VEC_PUSH(epochs->devices, device);
    TABLE_ADD_LAST(epochs->devices_by_name, epochs->devices);
}

/* The epoch key that the event makes, or seals again; or NONE. */
static uint32_t read_key(struct epochs *epochs, uint32_t node, const json_t *content)
{
    struct epoch epoch = {.until = MAX(0, json_get_integer(content, "until")),
                          .node = node,
                          .since = NONE,
                          .last_seal = NONE};
    struct event_id since;
    if (!base64_read_exact(json_get_span(content, "commitment"), epoch.commitment, KEY_BYTES))
        return epochs_find(epochs, json_get_span(content, "key_id"));
    epochs_make_id(room_user_id(epochs->room, event_at(epochs, node)->author), epoch.until,
                   epoch.commitment, epoch.id);
    const uint32_t known = TABLE_FIND(epochs->keys_by_id, epochs->keys, epoch.id);
    if (known != NONE)
        return known;
    if (event_id_parse(json_get_span(content, "since"), &since))
        epoch.since = graph_lookup(room_graph(epochs->room), &since);
    VEC_PUSH(epochs->keys, epoch);
    TABLE_ADD_LAST(epochs->keys_by_id, epochs->keys);
    return epochs->keys.count - 1;
}

static uint32_t find_recipient(const struct epochs *epochs, uint32_t epoch, const char *name)
{
    struct user_id id;
    if (epochs->keys.at[epoch].until == 0)
        return user_id_parse(span_of(name), &id) ? room_find_user(epochs->room, &id) : NONE;
    return base64_read_exact(span_of(name), id.bytes, KEY_BYTES)
               ? TABLE_FIND(epochs->devices_by_name, epochs->devices, id.bytes)
               : NONE;
}

static void note_sealed(struct device_key *device, const struct node *event)
{
    const size_t place = device->sealed_by[0] != NONE;
    if (device->sealed_by[place] != NONE || device->sealed_by[0] == event->author)
        return;
    device->sealed_by[place] = event->author;
    device->sealed_at[place] = event->ts;
}

static void read_seals(struct epochs *epochs, uint32_t node, const json_t *content)
{
    const uint32_t number = read_key(epochs, node, content);
    const char *name;
    const json_t *seal;
    json_object_foreach (number == NONE ? NULL : json_object_get(content, "sealed"), name, seal) {
        struct epoch *epoch = &epochs->keys.at[number];
        const uint32_t recipient = find_recipient(epochs, number, name);
        if (recipient == NONE)
            continue;
        VEC_PUSH(epochs->seals, {node, recipient, epoch->last_seal, SEAL_UNCHECKED});
        epoch->last_seal = epochs->seals.count - 1;
        if (epoch->until > 0)
            note_sealed(&epochs->devices.at[recipient], event_at(epochs, node));
    }
}

void epochs_catch_up(struct epochs *epochs)
{
    const index_list *nodes = room_epoch_nodes(epochs->room);
    if (nodes->count == 0)
        return;
    VEC_RESIZE(epochs->progress, PROGRESS_COUNT);
    for (uint32_t *progress = epochs->progress.at; progress[READ] < nodes->count;
         progress[READ]++) {
        const uint32_t node = nodes->at[progress[READ]];
        json_t *content = epochs->reader.read(epochs->reader.context, node);
        progress[WITHOUT_CONTENT] += !content;
        if (room_kind(epochs->room, node) == KIND_DEVICE)
            read_device(epochs, node, content);
        else
            read_seals(epochs, node, content);
        json_decref(content);
        epochs->work++;
    }
}

uint32_t epochs_maker(const struct epochs *epochs, uint32_t epoch)
{
    return event_at(epochs, epochs->keys.at[epoch].node)->author;
}

bool epochs_is_for(const struct epochs *epochs, uint32_t epoch, uint32_t user)
{
    const struct epoch *key = &epochs->keys.at[epoch];
    if (user == NONE || user == epochs_maker(epochs, epoch))
        return user != NONE;
    return room_rank_at(epochs->room, user, key->node) > RANK_NONE &&
           (key->since == NONE || room_rank_at(epochs->room, user, key->since) > RANK_NONE);
}

struct id_text epochs_recipient_name(const struct epochs *epochs, uint32_t epoch,
                                     uint32_t recipient)
{
    return epochs->keys.at[epoch].until > 0 ? id_text('\0', epochs->devices.at[recipient].name)
                                            : user_id_text(room_user_id(epochs->room, recipient));
}

/* One other user's clock is not trusted with that. */
static bool is_skipped(const struct device_key *device, uint32_t self, int64_t now)
{
    bool is_old[2];
    for (size_t i = 0; i < COUNT_OF(is_old); i++)
        is_old[i] = device->sealed_by[i] != NONE && now - device->sealed_at[i] > SKIPPED_AFTER_MS;
    return is_old[0] && (is_old[1] || device->sealed_by[0] == self);
}

void epochs_add_devices(const struct epochs *epochs, uint32_t self, int64_t now,
                        index_list *devices)
{
    uint8_t *counts = allocate(room_user_count(epochs->room), 1);
    for (uint32_t i = epochs->devices.count; i-- > 0;) {
        const struct device_key *device = &epochs->devices.at[i];
        if (device->is_replaced || counts[device->user] == MAX_DEVICES_PER_USER ||
            event_at(epochs, device->node)->retired || is_skipped(device, self, now) ||
            room_rank(epochs->room, device->user) == RANK_NONE)
            continue;
        counts[device->user]++;
        VEC_PUSH(*devices, i);
    }
    free(counts);
}

bool epochs_has_receipt(const struct epochs *epochs, uint32_t device, uint32_t epoch)
{
    for (; device != NONE && epochs->devices.at[device].node > epochs->keys.at[epoch].node;
         device = epochs->devices.at[device].replaces)
        for (uint32_t i = 0; i < epochs->devices.at[device].receipt_count; i++)
            if (epochs->receipts.at[epochs->devices.at[device].first_receipt + i] == epoch)
                return true;
    return false;
}

bool *epochs_who_has_announced(const struct epochs *epochs)
{
    bool *has_announced = allocate(room_user_count(epochs->room), sizeof(bool));
    VEC_EACH (device, epochs->devices)
        has_announced[device->user] = true;
    return has_announced;
}
