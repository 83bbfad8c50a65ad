#include "net/sync/room/previewer.h"

#include "src/room/preview.h"
#include "src/room/preview_choice.h"

enum {
    /* A shorter pass is over nearly as soon as its preview. */
    LONG_PASS = 1000,
    MOST_BYTES = 192 * KIB,
    MOST_REMEMBERED = 1024,
};

void previewer_reset(struct previewer *previewer, bool is_wanted)
{
    VEC_FREE(previewer->sent);
    *previewer = (struct previewer){.is_wanted = is_wanted};
}

static json_t *read_content(void *store, uint32_t node)
{
    return store_read_content(store, node);
}

/* Leaves those that the peer lacks, as far as they fit a frame. */
static void narrow(struct previewer *previewer, const struct store *store, index_list *nodes)
{
    uint32_t count = 0;
    size_t bytes = 0;
    VEC_EACH (node, *nodes) {
        if (count == PREVIEW_FRAME_EVENTS || bytes >= MOST_BYTES ||
            index_list_has(&previewer->sent, *node))
            continue;
        if (room_kind(store_room(store), *node) != KIND_MESSAGE &&
            previewer->sent.count < MOST_REMEMBERED)
            VEC_PUSH(previewer->sent, *node);
        bytes += store_line_bytes(store, *node);
        nodes->at[count++] = *node;
    }
    nodes->count = count;
}

bool previewer_next(struct previewer *previewer, struct route *route, const struct user_id *key,
                    uint32_t left, struct buffer *out)
{
    struct store *store = route->store;
    const struct room *room = store_room(store);
    const uint32_t size = graph_size(store_graph(store));
    if (!previewer->is_wanted || previewer->cursor == size ||
        left < (previewer->cursor == 0 ? LONG_PASS : 1))
        return false;
    const size_t start = out->length;
    struct payload *payload = &route->context->payload;
    index_list nodes = {0};
    preview_choose(room, (struct content_reader){.read = read_content, .context = store},
                   room_find_user(room, key), previewer->cursor, &nodes);
    previewer->cursor = size;
    narrow(previewer, store, &nodes);
    payload_make(payload, store, &nodes, route->wire->version);
    VEC_FREE(nodes);
    if (payload->parts.count == 0)
        return false;
    frame_add_header(out, FRAME_PREVIEW, store_id(store),
                     json_pack("{sb}", "compact", payload->version >= FIRST_COMPACT_VERSION));
    buffer_add(out, payload->bytes.bytes, payload->bytes.length);
    route->counts.bytes_out += out->length - start;
    return true;
}
