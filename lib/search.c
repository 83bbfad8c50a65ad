#include "lib/search.h"

#include "src/base/text.h"

void search_start(struct search *search, const char *text, uint32_t position)
{
    free(search->folded);
    *search = (struct search){text_fold(text), position};
}

uint32_t search_step(struct search *search, struct store *store, uint32_t budget,
                     struct entry *entry)
{
    const index_list *order = graph_timeline(store_graph(store));
    search->position = MIN(search->position, order->count);
    for (; budget > 0 && search->position > 0; budget--) {
        const uint32_t node = order->at[--search->position];
        if (!timeline_read(store_timeline(store), node, entry))
            continue;
        char *body = text_fold(buffer_text(&entry->body));
        const bool matches = entry_is_readable(entry) && strstr(body, search->folded);
        free(body);
        if (matches)
            return node;
        entry_free(entry);
    }
    return NONE;
}

void search_free(struct search *search)
{
    free(search->folded);
    *search = (struct search){0};
}
