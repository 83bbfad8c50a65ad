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

static void add_lines(struct previewer *previewer, struct store *store, const index_list *nodes,
                      struct buffer *out)
{
    const size_t start = out->length;
    uint32_t count = 0;
    VEC_EACH (node, *nodes) {
        if (count == PREVIEW_FRAME_EVENTS || out->length - start >= MOST_BYTES)
            return;
        if (index_list_has(&previewer->sent, *node) || !store_add_line(store, *node, out))
            continue;
        buffer_add_text(out, "\n");
        count++;
        if (room_kind(store_room(store), *node) != KIND_MESSAGE &&
            previewer->sent.count < MOST_REMEMBERED)
            VEC_PUSH(previewer->sent, *node);
    }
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
    const bool is_compact = route->wire->version >= 2;
    struct buffer header = {0};
    index_list nodes = {0};
    preview_choose(room, (struct content_reader){.read = read_content, .context = store},
                   room_find_user(room, key), previewer->cursor, &nodes);
    previewer->cursor = size;
    add_lines(previewer, store, &nodes, out);
    VEC_FREE(nodes);
    if (out->length == start)
        return false;
    if (is_compact)
        compact_replace(&route->context->compact_cache, store_id(store), route->wire->version, out,
                        start);
    frame_add_header(&header, FRAME_PREVIEW, store_id(store),
                     json_pack("{sb}", "compact", is_compact));
    buffer_splice(out, start, 0, buffer_span(&header));
    buffer_free(&header);
    route->counts.bytes_out += out->length - start;
    return true;
}
