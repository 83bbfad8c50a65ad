#include "src/room/preview_choice.h"

#include "src/room/preview.h"
#include "src/room/secrecy.h"

/* Of the timeline's end, no more than this is looked through. */
enum { MOST_PLACES = 5000, WRAP_PASSES = 2 };

/* How the reader comes by a key: from that act, with the help of the key `outer` unless that is
 * NONE. */
struct way {
    uint32_t act, outer;
    bool exists, is_added;
};

struct choice {
    const struct room *room;
    struct content_reader contents;
    /* By key. */
    struct way *ways;
    index_list *nodes;
};

/* A key is wrapped under a later one, so a pass from the last wrap back finds nearly all. */
static struct way *find_ways(const struct room *room, uint32_t reader)
{
    const struct key_records *records = secrecy_records(room);
    struct way *ways = allocate(records->keys.count, sizeof *ways);
    for (uint32_t at = secrecy_last_seal(room, reader); at != NONE;
         at = records->seals.at[at].previous_of_recipient)
        ways[records->seals.at[at].key] =
            (struct way){records->seals.at[at].act, NONE, true, false};
    for (uint32_t pass = 0; pass < WRAP_PASSES; pass++) {
        for (uint32_t i = records->wraps.count; i-- > 0;) {
            const struct wrap *wrap = &records->wraps.at[i];
            if (!ways[wrap->inner].exists && ways[wrap->outer].exists)
                ways[wrap->inner] = (struct way){wrap->act, wrap->outer, true, false};
        }
    }
    return ways;
}

/* False if the reader has no way to open the node, as with one under an epoch key. */
static bool add_keys(const struct choice *choice, uint32_t node)
{
    json_t *content = node == NONE ? NULL : choice->contents.read(choice->contents.context, node);
    uint32_t key = secrecy_find_key(choice->room, json_get_span(content, "key_id"));
    json_decref(content);
    if (key == NONE || !choice->ways[key].exists)
        return false;
    for (; key != NONE && !choice->ways[key].is_added; key = choice->ways[key].outer) {
        choice->ways[key].is_added = true;
        VEC_PUSH(*choice->nodes, room_act_node(choice->room, choice->ways[key].act));
    }
    return true;
}

static void add_name(const struct choice *choice, uint32_t node)
{
    if (!index_list_has(choice->nodes, node) && add_keys(choice, node))
        VEC_PUSH(*choice->nodes, node);
}

void preview_choose(const struct room *room, struct content_reader contents, uint32_t reader,
                    uint32_t first, index_list *nodes)
{
    struct graph *graph = room_graph(room);
    const index_list *order = graph_timeline(graph);
    const struct choice choice = {room, contents, find_ways(room, reader), nodes};
    uint32_t count = 0;
    add_name(&choice, room_setting(room, KIND_NAME));
    for (uint32_t back = 1; back <= MIN(order->count, MOST_PLACES) && count < PREVIEW_MESSAGES;
         back++) {
        const uint32_t node = order->at[order->count - back];
        const enum kind kind = room_kind(room, node);
        if (node < first || room_is_void(room, node))
            continue;
        if (kind == KIND_MESSAGE && room_deletion(room, node) == DELETION_NONE &&
            add_keys(&choice, node))
            add_name(&choice, room_nick(room, graph_node(graph, node)->author));
        else if (first == 0 || (kind != KIND_ERASE && kind != KIND_HIDE))
            continue;
        VEC_PUSH(*nodes, node);
        count++;
    }
    free(choice.ways);
}
