#include "ui/terminal/views/rows.h"

#include "data/member/membership.h"
#include "data/offers/offered.h"
#include "lib/alerts.h"
#include "lib/offer_words.h"
#include "lib/words.h"
#include "src/base/text.h"
#include "ui/terminal/screen.h"
#include "ui/text/glyphs.h"
#include "ui/text/markup.h"

#include <sys/param.h>

/* How many events one frame may decrypt in search of edits and reactions. */
enum { SCAN_BUDGET = 2000, NAMED_REACTORS = 3 };

/* Code is cut at the edge and not at a space, so it keeps its shape. */
static struct span take_code_line(struct span *text, int32_t width)
{
    struct span rest = *text;
    const struct span whole = span_take_line(&rest), line = glyphs_fit(whole, width);
    if (line.length == 0)
        return glyphs_take_line(text, width);
    *text = line.length == whole.length
                ? rest
                : (struct span){text->bytes + line.length, text->length - line.length};
    return line;
}

/* `full_width` is what a URL may take, rather than be broken. It takes the text. */
static void add_marked_rows(struct block *block, enum row_kind kind, struct marked_text *marked,
                            int32_t width, int32_t full_width)
{
    struct span rest = buffer_span(&marked->text);
    do {
        const char *marks = buffer_text(&marked->marks) + (rest.bytes - buffer_text(&marked->text));
        const int32_t url_width =
            *marks & MARKUP_URL
                ? glyphs_width((struct span){rest.bytes, strcspn(rest.bytes, " \n")})
                : 0;
        const bool sticks_out = url_width > width && url_width <= full_width,
                   is_code = *marks & MARKUP_BLOCK;
        if (sticks_out && block->rows.count == block->head)
            VEC_PUSH(block->rows, {kind, copy_string(""), NULL});
        const struct span line = is_code ? take_code_line(&rest, MAX(1, width - 1))
                                         : glyphs_take_line(&rest, sticks_out ? url_width : width);
        const enum row_kind own_kind = is_code ? ROW_CODE : kind;
        VEC_PUSH(block->rows, {sticks_out ? ROW_URL : own_kind, copy_bytes(line.bytes, line.length),
                               copy_bytes(marks, line.length)});
    } while (rest.length > 0);
    marked_text_free(marked);
}

/* The same for text without markup, which it empties. */
static void add_rows(struct block *block, enum row_kind kind, struct buffer *text, int32_t width,
                     int32_t full_width)
{
    struct marked_text marked = {0};
    markup_add(&marked, buffer_span(text), false);
    add_marked_rows(block, kind, &marked, width, full_width);
    buffer_truncate(text, 0);
}

static void add_quote(struct block *block, struct store *store, uint32_t node)
{
    struct buffer text = {0};
    buffer_printf(&text, "%s ", screen_symbol("↱", ">"));
    words_add_user(&text, store, graph_node(store_graph(store), node)->author);
    buffer_add_text(&text, ": ");
    struct entry entry;
    if (timeline_approach(store_timeline(store), node, SCAN_BUDGET) &&
        timeline_read(store_timeline(store), node, &entry)) {
        text_add_visible(&text, buffer_span(&entry.body), false);
        entry_free(&entry);
    } else {
        words_add_event(&text, store, node);
    }
    VEC_PUSH(block->rows, {ROW_QUOTE, buffer_take(&text), NULL});
}

static void add_reactions(struct buffer *text, struct store *store, const struct entry *entry)
{
    VEC_EACH (reaction, entry->reactions) {
        buffer_add_text(text, text->length ? " [" : "[");
        text_add_visible(text, span_of(reaction->text), false);
        if (reaction->senders.count > NAMED_REACTORS)
            buffer_printf(text, " %u", reaction->senders.count);
        for (uint32_t i = 0;
             reaction->senders.count <= NAMED_REACTORS && i < reaction->senders.count; i++) {
            buffer_add_text(text, i > 0 ? ", " : " ");
            words_add_user(text, store, reaction->senders.at[i]);
        }
        buffer_add_text(text, "]");
    }
}

static void add_file(struct buffer *text, const struct pane *pane, uint32_t node,
                     const struct entry *entry)
{
    const struct syncer *syncer = client_syncer(pane->client);
    const struct event_id *event = &graph_node(store_graph(pane->store), node)->id;
    const struct file_status upload = uploads_status(syncer_uploads(syncer), event);
    const size_t name_length = strlen(entry->file.name);
    const char *body = buffer_text(&entry->body);
    const bool body_names_it = text_starts_with(body, entry->file.name) &&
                               (!body[name_length] || body[name_length] == ':');
    buffer_printf(text, "[file%s%s, ", body_names_it ? "" : " ",
                  body_names_it ? "" : entry->file.name);
    if (upload.state == FILE_WAITING || upload.state == FILE_MOVING) {
        buffer_add_text(text, "uploading ");
        words_add_progress(text, upload.bytes_done, entry->file.size);
    } else {
        words_add_size(text, entry->file.size);
    }
    if (upload.state == FILE_FAILED) {
        buffer_add_text(text, ", to be had only while you are online, since it is not at ");
        text_add_visible(text, span_of(upload.problem), false);
    }
    buffer_add_text(text, "]");
}

static void add_message(struct block *block, const struct pane *pane, uint32_t node,
                        const struct entry *entry, int32_t width)
{
    struct store *store = pane->store;
    const uint32_t author = graph_node(store_graph(store), node)->author;
    struct buffer text = {0};
    block->is_message = true;
    block->is_emote = entry->state == ENTRY_EMOTE;
    block->mentions = author != store_self(store) &&
                      alerts_is_mention(store, &pane->client->home.settings, entry);
    if (entry->reply_to != NONE)
        add_quote(block, store, entry->reply_to);
    block->head = block->rows.count;
    if (block->is_emote) {
        words_add_user(&text, store, author);
        buffer_add_text(&text, " ");
    }
    if (entry->state == ENTRY_CUSTOM)
        buffer_printf(&text, "%s ", entry->type);
    text_add_visible(&text, buffer_span(&entry->body), true);
    struct marked_text marked = {0};
    markup_add(&marked, buffer_span(&text),
               pane->client->home.settings.markup && entry->state <= ENTRY_EMOTE &&
                   !entry->file.name);
    buffer_truncate(&text, 0);
    if (entry->edited)
        buffer_add_text(&text, " (edited)");
    if (membership_is_undelivered(store, node))
        buffer_add_text(&text, " (not delivered)");
    markup_add(&marked, buffer_span(&text), false);
    buffer_truncate(&text, 0);
    add_marked_rows(block, entry->state <= ENTRY_EMOTE ? ROW_MESSAGE : ROW_UNREADABLE, &marked,
                    width, pane->width);
    if (entry->file.name)
        add_file(&text, pane, node, entry);
    add_reactions(&text, store, entry);
    if (text.length > 0)
        add_rows(block, ROW_ASIDE, &text, width, 0);
    buffer_free(&text);
}

/* The nickname and the name that come with a join or a creation are no news. */
static bool is_news(struct store *store, uint32_t node)
{
    const struct room *room = store_room(store);
    const struct graph *graph = store_graph(store);
    const enum kind kind = room_kind(room, node);
    if (room_is_void(room, node))
        return timeline_shows(store_timeline(store), node) &&
               (kind == KIND_JOIN || kinds[kind].needs >= RANK_MODERATOR);
    if (kind == KIND_OFFER)
        return offer_words_is_news(store, node);
    /* Nobody in particular made a room for two, and both were in it from the start. */
    if (store_partner(store) != NONE && (kind == KIND_CREATE || kind == KIND_NICK))
        return false;
    if (kind == KIND_REVOKE)
        return aftermath_harm(room, node).joins > 0;
    if (room_is_admission(room, node))
        return true;
    if (kind != KIND_NICK && kind != KIND_NAME)
        return kinds[kind].membership || kind == KIND_CREATE || kind == KIND_TOPIC ||
               kind == KIND_LOST;
    const uint32_t author = graph_node(graph, node)->author;
    do {
        node = graph_parents(graph, node)[0];
    } while (graph_node(graph, node)->author == author &&
             (room_kind(room, node) == KIND_KEY ||
              (kind == KIND_NICK && room_kind(room, node) == KIND_NAME)));
    return graph_node(graph, node)->author != author ||
           (room_kind(room, node) != KIND_JOIN && room_kind(room, node) != KIND_CREATE);
}

static void add_harm(struct buffer *text, struct store *store, uint32_t node)
{
    const struct room *room = store_room(store);
    const struct harm harm = aftermath_harm(room, node);
    words_add_harm(text, harm);
    if (harm.joins + harm.messages == 0 || room_sender_rank(room, node) != RANK_MODERATOR ||
        room_rank(room, store_self(store)) != RANK_OWNER)
        return;
    buffer_add_text(text, ". To undo: /");
    words_add_undo_command(text, store, node);
}

static void add_news(struct buffer *text, struct store *store, uint32_t node)
{
    const enum kind kind = room_kind(store_room(store), node);
    const uint32_t author = graph_node(store_graph(store), node)->author;
    char *former = names_read(store_keyring(store),
                              kind == KIND_NICK ? words_earlier_nick(store, node) : NONE);
    /* A former name may be another's, so it comes with a piece of the key. */
    text_add_visible(text, span_of(former), false);
    if (*former)
        buffer_printf(text, "%.7s", user_id_text(room_user_id(store_room(store), author)).text);
    else if (kind != KIND_LOST)
        words_add_user(text, store, author);
    buffer_add(text, " ", text->length > 0);
    /* An owner is a member from the start, and shows up with a nickname. */
    if (kind == KIND_NICK && !*former && room_sender_rank(store_room(store), node) == RANK_OWNER)
        buffer_add_text(text, "joined");
    else
        words_add_event(text, store, node);
    words_add_void_cause(text, store, node);
    if (kind_can_void(kind))
        add_harm(text, store, node);
    const struct offer *offer = kind == KIND_OFFER ? offers_at(store_offers(store), node) : NULL;
    if (offer && offer->kind == OFFER_GROUP && offered_is_pending(store, offer)) {
        buffer_add_text(text, ". To join: /accept ");
        text_add_visible(text, span_of(offers_text(store_offers(store), offer)->name), false);
    }
    free(former);
}

struct block block_of(struct pane *pane, uint32_t node, int32_t width)
{
    struct store *store = pane->store;
    struct timeline *timeline = store_timeline(store);
    struct block block = {0};
    struct entry entry;
    if (is_news(store, node)) {
        struct buffer text = {0};
        add_news(&text, store, node);
        add_rows(&block, ROW_NOTICE, &text, width, pane->width);
        buffer_free(&text);
        return block;
    }
    /* Far back, messages show as first sent until the scan has got there. */
    pane->needs_another_frame =
        pane->needs_another_frame || !timeline_approach(timeline, node, SCAN_BUDGET);
    if ((pane->needs_another_frame ? timeline_peek : timeline_read)(timeline, node, &entry)) {
        add_message(&block, pane, node, &entry, width);
        entry_free(&entry);
    }
    return block;
}

void block_free(struct block *block)
{
    VEC_EACH (row, block->rows) {
        free(row->text);
        free(row->marks);
    }
    VEC_FREE(block->rows);
}
