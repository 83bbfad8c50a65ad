#include "lib/words/describe.h"

#include "data/member/membership.h"
#include "lib/words/alerts.h"
#include "lib/words/lookalikes.h"
#include "lib/words/offer_words.h"
#include "lib/words/words.h"
#include "src/room/expiry.h"
#include "src/room/link.h"
#include "src/room/poll.h"

struct meg_id describe_user_id(const struct store *store, uint32_t user)
{
    return user == NONE ? (struct meg_id){""}
                        : result_id(user_id_text(room_user_id(store_room(store), user)));
}

struct meg_id describe_event_id(const struct store *store, uint32_t node)
{
    return node == NONE ? (struct meg_id){""}
                        : result_id(event_id_text(&graph_node(store_graph(store), node)->id));
}

struct meg_member *describe_member(struct result *result, struct store *store, uint32_t user)
{
    const char *display = result_text(result, span_of(names_display(store_names(store), user)));
    const struct meg_member member = {
        .id = describe_user_id(store, user),
        .nick = result_text(result, span_of(names_nick(store_names(store), user))),
        .display = display,
        .away_text = "",
        .is_checked = people_is_checked(store_options(store)->people,
                                        room_user_id(store_room(store), user)) &&
                      !succession_of(store_succession(store), user),
        .is_lookalike = lookalikes_elder(store, user) != NONE,
        .rank = (enum meg_rank)room_rank(store_room(store), user)};
    return result_add(result, &member, sizeof member);
}

static const char **describe_users(struct result *result, const struct store *store,
                                   const index_list *users)
{
    pointer_list ids = {0};
    VEC_EACH (user, *users)
        VEC_PUSH(ids, result_text(result, span_of(describe_user_id(store, *user).text)));
    return result_list(result, &ids);
}

static const char **describe_displays(struct result *result, const struct store *store,
                                      const index_list *users)
{
    pointer_list names = {0};
    VEC_EACH (user, *users)
        VEC_PUSH(names, result_text(result, span_of(names_display(store_names(store), *user))));
    return result_list(result, &names);
}

static const struct meg_reaction **describe_reactions(struct result *result,
                                                      const struct store *store,
                                                      const struct reaction *all, uint32_t count)
{
    static const struct meg_reaction *none[1];
    pointer_list reactions = {0};
    for (const struct reaction *each = all; reactions.count < count; each++) {
        const struct meg_reaction reaction = {result_text(result, span_of(each->text)),
                                              describe_users(result, store, &each->senders),
                                              describe_displays(result, store, &each->senders)};
        VEC_PUSH(reactions, result_add(result, &reaction, sizeof reaction));
    }
    return count > 0 ? result_list(result, &reactions) : none;
}

struct meg_target describe_target(const struct store *store, const char *channel)
{
    struct meg_target target;
    snprintf(target.text, sizeof target.text, "%s%s%s", room_id_text(store_id(store)).text,
             channel ? "#" : "", channel ? channel : "");
    return target;
}

const char *describe_channel_of(struct result *result, const struct store *store, uint32_t node)
{
    const struct channel *channel = board_channel_of(store_board(store), node);
    return channel ? result_text(result, span_of(channel->name)) : "";
}

static bool escapes_terms(struct store *store, uint32_t node)
{
    const struct board_terms terms = board_terms_at(store_board(store), node);
    if (terms.timer > 0)
        return expiry_of(store_room(store), node) == NEVER;
    return terms.reads_from_join && !keyring_is_under_epoch(store_keyring(store), node);
}

struct meg_message *describe_message(struct result *result, const struct meg *meg,
                                     struct store *store, uint32_t node, const struct entry *entry)
{
    static const char *const states[] = {[ENTRY_LOCKED] = "no_key",
                                         [ENTRY_MISSING] = "missing",
                                         [ENTRY_GARBLED] = "malformed",
                                         [ENTRY_ERASED] = "deleted",
                                         [ENTRY_HIDDEN] = "hidden"};
    const struct node *event = graph_node(store_graph(store), node);
    struct succession *succession = store_succession(store);
    const int64_t expires = expiry_of(store_room(store), node);
    const bool is_doubtful = succession_is_later(succession, node) ||
                             (entry->edited && succession_is_later(succession, entry->edit)),
               is_own = event->author == store_self(store);
    const struct meg_message message = {
        .id = describe_event_id(store, node),
        .room = result_id(room_id_text(store_id(store))),
        .sender = describe_user_id(store, event->author),
        .reply_to = describe_event_id(store, entry->reply_to),
        .nick = result_text(result, span_of(names_nick(store_names(store), event->author))),
        .display = result_text(result, span_of(names_display(store_names(store), event->author))),
        .room_name = result_text(result, span_of(store_title(store))),
        .ts = event->ts,
        .type = strcmp(entry->type, MESSAGE_TYPE) == 0 ? MESSAGE_TYPE
                                                       : result_text(result, span_of(entry->type)),
        .body = result_text(result, buffer_span(&entry->body)),
        .body_length = entry->body.length,
        .unreadable = states[entry->state],
        .file_name = entry->file.name ? result_text(result, span_of(entry->file.name)) : NULL,
        .file_size = entry->file.size,
        .reactions = describe_reactions(result, store, entry->reactions.at, entry->reactions.count),
        .question = entry->options.count > 0
                        ? result_text(result, span_of(poll_question(entry->content)))
                        : NULL,
        .options = describe_reactions(result, store, entry->options.at, entry->options.count),
        .channel = describe_channel_of(result, store, node),
        .is_pinned =
            entry_is_readable(entry) && index_list_has(board_pins(store_board(store)), node),
        .is_own = is_own,
        .is_lasting = entry_is_readable(entry) && escapes_terms(store, node),
        .expires = expires == NEVER ? 0 : expires,
        .is_by_replaced_key = is_doubtful,
        .is_emote = entry->state == ENTRY_EMOTE,
        .is_edited = entry->edited,
        .is_void = room_is_void(store_room(store), node),
        .is_undelivered = membership_is_undelivered(store, node),
        .mentions_user = !is_own && (is_doubtful || event->author != store_former_self(store)) &&
                         (store_partner(store) != NONE ||
                          alerts_is_mention(store, &meg->home.settings, node, entry)),
    };
    return result_add(result, &message, sizeof message);
}

struct meg_offer *describe_offer(struct result *result, const struct offered_room *offered)
{
    struct store *source = offered->source;
    const struct offer *offer = offered->offer;
    const struct offer_text *text = offered_text(offered);
    struct buffer summary = {0};
    string_list owners = {0};
    index_list left_out = {0};
    struct link link = {0};
    struct error why_none;
    words_add_deed(&summary, source, offer->node);
    link_parse(span_of(text->link), &link, &why_none);
    VEC_EACH (owner, text->owners)
        VEC_PUSH(owners, copy_string(user_id_text(owner).text));
    if (offer->kind == OFFER_MOVE)
        offer_words_left_out(source, offer, &left_out);
    const struct meg_offer info = {
        .room = result_id(room_id_text(&offer->room)),
        .offered_in = result_id(room_id_text(store_id(source))),
        .kind = offer_kind_names[offer->kind],
        .name = result_text(result, span_of(text->name)),
        .summary = result_text(result, buffer_span(&summary)),
        .offered_in_name = result_text(result, span_of(store_title(source))),
        .sender = describe_member(result, source, offer->author),
        .addresses = result_texts(result, &link.addresses),
        .owners = result_texts(result, &owners),
        .left_out = describe_users(result, source, &left_out),
        .is_joined = offer->kind != OFFER_PRIVATE && !offered_is_pending(source, offer),
    };
    link_free(&link);
    buffer_free(&summary);
    VEC_FREE(left_out);
    return result_add(result, &info, sizeof info);
}
