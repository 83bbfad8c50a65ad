#include "src/room/catalog.h"

#include "src/base/json.h"
#include "src/room/inner_types.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* A node's mark is its tag above these bits. It is 0 for one that was not looked at. */
enum { IS_READ = 1, NAMES_ANOTHER = 2, HAS_FILE = 4, FLAG_BITS = 4, END_SLOTS = 4096 };

#define UNKNOWN_MARK ((uint32_t)TAG_UNKNOWN << FLAG_BITS)
/* The same for good. */
#define WITHHELD_MARK (UNKNOWN_MARK | IS_READ)

struct progress {
    /* The board's first event in timeline order. What comes before it is in the main channel. */
    uint32_t first;
    /* How many of the board's events that has taken into account. */
    uint32_t board_events;
    /* No unknown mark is before this node; and the keys with which those were last tried. */
    uint32_t first_unknown;
    uint64_t keys_stamp;
};

struct catalog {
    const struct room *room;
    struct keyring *keyring;
    index_list marks;
    /* By the low bits of a tag. */
    index_list ends;
    /* Empty, or one element: it is a vec so that an index can hold it. */
    VEC(struct progress) progress;
    uint32_t work, revision;
    struct buffer plain;
};

uint32_t catalog_tag(const struct room *room, struct span name)
{
    uint32_t words[2];
    crypto_shorthash((uint8_t *)words, (const uint8_t *)name.bytes, name.length,
                     room_id(room)->bytes);
    return name.length == 0 ? TAG_MAIN : 1 + words[0] % (TAG_UNKNOWN - 1);
}

struct catalog *catalog_new(const struct room *room, struct keyring *keyring)
{
    struct catalog *catalog = NEW(struct catalog);
    *catalog = (struct catalog){.room = room, .keyring = keyring};
    return catalog;
}

void catalog_free(struct catalog *catalog)
{
    if (!catalog)
        return;
    VEC_FREE(catalog->marks);
    VEC_FREE(catalog->ends);
    VEC_FREE(catalog->progress);
    free(catalog);
}

void catalog_sections(struct catalog *catalog, section_list *sections)
{
    SECTION(sections, catalog->marks);
    SECTION(sections, catalog->ends);
    SECTION(sections, catalog->progress);
}

uint32_t catalog_work(const struct catalog *catalog)
{
    return catalog->work;
}

uint32_t catalog_revision(const struct catalog *catalog)
{
    return catalog->revision;
}

static uint32_t mark_of(const struct catalog *catalog, uint32_t node)
{
    return node < catalog->marks.count ? catalog->marks.at[node] : 0;
}

uint32_t catalog_tag_of(const struct catalog *catalog, uint32_t node)
{
    return mark_of(catalog, node) >> FLAG_BITS;
}

bool catalog_may_name_another(const struct catalog *catalog, uint32_t node)
{
    return (mark_of(catalog, node) & (IS_READ | NAMES_ANOTHER)) != IS_READ;
}

bool catalog_may_have_file(const struct catalog *catalog, uint32_t node)
{
    return (mark_of(catalog, node) & (IS_READ | HAS_FILE)) != IS_READ;
}

uint32_t catalog_end_of(const struct catalog *catalog, uint32_t tag)
{
    return catalog->ends.count == END_SLOTS ? catalog->ends.at[tag % END_SLOTS] : 0;
}

static bool skip(const char **at, const char *text)
{
    const bool is_there = strncmp(*at, text, strlen(text)) == 0;
    *at += is_there ? strlen(text) : 0;
    return is_there;
}

/* Nearly every message is a text just as megchat writes it, which needs no parser. */
static bool match_plain_text(const char *at, struct span *channel)
{
    *channel = span_of("");
    if (skip(&at, "{\"channel\":\"")) {
        *channel = (struct span){at, strcspn(at, "\"\\")};
        at += channel->length;
        if (!skip(&at, "\","))
            return false;
    } else if (!skip(&at, "{")) {
        return false;
    }
    if (!skip(&at, "\"type\":\"" MESSAGE_TYPE "\",\"content\":{\"body\":\""))
        return false;
    while (*(at += strcspn(at, "\"\\")) == '\\' && at[1])
        at += 2;
    return skip(&at, "\"}}");
}

/* An earlier release names no channel in a reply, which then follows its target. */
static uint32_t mark_of_json(const struct catalog *catalog, uint32_t node, const json_t *plain)
{
    const struct graph *graph = room_graph(catalog->room);
    const json_t *content = json_object_get(plain, "content");
    struct event_id id;
    const bool is_reply = event_id_parse(json_get_span(content, "reply_to"), &id);
    const uint32_t target = is_reply ? graph_lookup(graph, &id) : NONE;
    uint32_t tag = catalog_tag(catalog->room, json_get_span(plain, "channel"));
    if (tag == TAG_MAIN && target < node && graph_is_before(graph, target, node))
        tag = catalog_tag_of(catalog, target);
    if (tag == TAG_UNKNOWN && mark_of(catalog, target) != WITHHELD_MARK &&
        room_deletion(catalog->room, target) != DELETION_ERASED)
        return UNKNOWN_MARK;
    return (tag == TAG_UNKNOWN ? TAG_MAIN : tag) << FLAG_BITS | IS_READ |
           (is_reply || json_object_get(content, "target") ? NAMES_ANOTHER : 0) |
           (json_object_get(content, "file") ? HAS_FILE : 0);
}

static uint32_t read_mark(struct catalog *catalog, uint32_t node)
{
    const enum kind kind = room_kind(catalog->room, node);
    struct span channel;
    struct error why_garbled;
    if (kind != KIND_MESSAGE && kind != KIND_BOARD)
        return IS_READ;
    buffer_truncate(&catalog->plain, 0);
    const enum reading reading = keyring_read(catalog->keyring, node, &catalog->plain);
    if (reading == READ_WITHHELD)
        return WITHHELD_MARK;
    if (reading != READ_CLEAR)
        return reading == READ_GARBLED ? IS_READ : UNKNOWN_MARK;
    if (match_plain_text(buffer_text(&catalog->plain), &channel))
        return catalog_tag(catalog->room, channel) << FLAG_BITS | IS_READ;
    json_t *plain = json_parse(buffer_span(&catalog->plain), &why_garbled);
    const uint32_t mark = mark_of_json(catalog, node, plain);
    json_decref(plain);
    return mark;
}

static void look_at(struct catalog *catalog, uint32_t node)
{
    struct progress *progress = catalog->progress.at;
    catalog->work++;
    if (graph_is_before(room_graph(catalog->room), node, progress->first))
        return;
    const uint32_t mark = catalog->marks.at[node] = read_mark(catalog, node);
    uint32_t *end = &catalog->ends.at[(mark >> FLAG_BITS) % END_SLOTS];
    *end = MAX(*end, node + 1);
    if (mark == UNKNOWN_MARK)
        progress->first_unknown = MIN(progress->first_unknown, node);
}

/* Looks again at the nodes from there on that have this mark. */
static void look_again(struct catalog *catalog, uint32_t from, uint32_t mark)
{
    bool has_changed = false;
    for (uint32_t node = from; node < catalog->marks.count; node++) {
        if (catalog->marks.at[node] != mark)
            continue;
        look_at(catalog, node);
        has_changed |= catalog->marks.at[node] != mark;
    }
    catalog->revision += has_changed;
}

static void find_first(struct catalog *catalog)
{
    const index_list *nodes = room_board_nodes(catalog->room);
    struct progress *progress = catalog->progress.at;
    const uint32_t before = progress->first;
    for (; progress->board_events < nodes->count; progress->board_events++)
        if (graph_is_before(room_graph(catalog->room), nodes->at[progress->board_events],
                            progress->first))
            progress->first = nodes->at[progress->board_events];
    if (progress->first != before)
        look_again(catalog, 0, 0);
}

void catalog_try_again(struct catalog *catalog)
{
    if (catalog->progress.count > 0)
        catalog->progress.at->keys_stamp = 0;
}

void catalog_catch_up(struct catalog *catalog)
{
    const index_list *nodes = room_board_nodes(catalog->room);
    const uint32_t size = graph_size(room_graph(catalog->room));
    if (nodes->count == 0 || keyring_user(catalog->keyring) == NONE)
        return;
    catalog->revision += catalog->progress.count == 0;
    if (catalog->progress.count == 0)
        VEC_PUSH(catalog->progress, {.first = nodes->at[0], .first_unknown = NONE});
    struct progress *progress = catalog->progress.at;
    const uint64_t stamp = keyring_stamp(catalog->keyring);
    if (stamp == progress->keys_stamp && size == catalog->marks.count)
        return;
    VEC_RESIZE(catalog->ends, END_SLOTS);
    find_first(catalog);
    if (stamp != progress->keys_stamp) {
        const uint32_t from = progress->first_unknown;
        progress->first_unknown = NONE;
        progress->keys_stamp = stamp;
        look_again(catalog, from, UNKNOWN_MARK);
    }
    const uint32_t known = catalog->marks.count;
    VEC_RESIZE(catalog->marks, size);
    for (uint32_t node = known; node < size; node++)
        look_at(catalog, node);
    buffer_wipe(&catalog->plain);
}
