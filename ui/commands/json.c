#include "ui/commands/json.h"

#include <string.h>

#include "src/base/text.h"

const char *const notify_words[] = {"mentions", "all", "none", NULL};

static const char *unless_empty(const struct meg_id *id)
{
    return id->text[0] ? id->text : NULL;
}

json_t *json_of_texts(const char *const *texts)
{
    json_t *list = json_array();
    for (; *texts; texts++)
        json_array_append_new(list, json_string(*texts));
    return list;
}

json_t *json_of_room(const struct meg_room *room)
{
    static const char *const memberships[] = {"none", "member", "waiting", "removed"};
    return json_pack("{ss ss ss ss sI sI ss* ss*}", "room_id", room->id.text, "name", room->name,
                     "rank", rank_words[room->rank], "membership", memberships[room->membership],
                     "events", (json_int_t)room->events, "width", (json_int_t)room->width,
                     "private_with", unless_empty(&room->private_with), "moved_to",
                     unless_empty(&room->moved_to));
}

json_t *json_of_channel(const struct meg_channel *channel)
{
    return json_pack("{ss ss ss* sb sb ss}", "name", channel->name, "topic", channel->topic,
                     "maker", unless_empty(&channel->maker), "archived", channel->is_archived,
                     "put_away", channel->is_put_away, "notify", notify_words[channel->notify]);
}

json_t *json_of_member(const struct meg_member *member, bool is_waiting)
{
    json_t *json = json_pack("{ss ss ss ss}", "user_id", member->id.text, "nick", member->nick,
                             "rank", rank_words[member->rank], "display", member->display);
    if (is_waiting)
        json_object_set_new(json, "admitted", json_boolean(member->is_admitted));
    if (member->is_checked)
        json_object_set_new(json, "verified", json_true());
    if (member->is_lookalike)
        json_object_set_new(json, "lookalike", json_true());
    return json;
}

json_t *json_of_person(const struct meg_person *person)
{
    return json_pack("{ss ss ss* ss sb}", "user_id", person->id.text, "nick", person->nick, "alias",
                     *person->alias ? person->alias : NULL, "safety_number", person->safety_number,
                     "verified", person->is_checked);
}

json_t *json_of_device(const struct meg_device *device)
{
    return json_pack("{ss ss? sI sI sb}", "device_id", device->id, "name",
                     text_is_utf8(span_of(device->name)) ? device->name : NULL, "since",
                     (json_int_t)device->since, "last_heard", (json_int_t)device->heard_at, "this",
                     device->is_this);
}

json_t *json_of_link(const struct meg_link *link)
{
    json_t *joined = json_array();
    for (const struct meg_member **member = link->joined; *member; member++)
        json_array_append_new(joined, json_string((*member)->id.text));
    return json_pack("{ss ss ss sI sb so sb so*}", "link_id", link->id.text, "sender",
                     link->sender->id.text, "nick", link->sender->nick, "ts", (json_int_t)link->ts,
                     "personal", link->is_personal, "joined", joined, "once", link->is_once,
                     "expires", link->expires > 0 ? json_integer(link->expires) : NULL);
}

json_t *json_of_offer(const struct meg_offer *offer)
{
    json_t *json =
        json_pack("{ss ss ss ss ss ss sb so}", "room_id", offer->room.text, "name", offer->name,
                  "kind", offer->kind, "sender", offer->sender->id.text, "nick",
                  offer->sender->nick, "offered_in", offer->offered_in.text, "joined",
                  offer->is_joined, "addresses", json_of_texts(offer->addresses));
    if (strcmp(offer->kind, "move") == 0)
        json_object_update_new(json, json_pack("{so so}", "owners", json_of_texts(offer->owners),
                                               "left_out", json_of_texts(offer->left_out)));
    return json;
}

static void set_if(json_t *json, const char *name, bool is_so)
{
    if (is_so)
        json_object_set_new(json, name, json_true());
}

static json_t *json_of_options(const struct meg_reaction **options)
{
    json_t *list = json_array();
    for (; *options; options++)
        json_array_append_new(list, json_pack("{ss so}", "text", (*options)->text, "voters",
                                              json_of_texts((*options)->senders)));
    return list;
}

static void set_channel(json_t *json, const char *channel)
{
    if (channel && *channel)
        json_object_set_new(json, "channel", json_string(channel));
}

json_t *json_of_message(const struct meg_message *message, bool with_room)
{
    json_t *json =
        json_pack("{ss ss ss sI ss% ss* ss*}", "event_id", message->id.text, "sender",
                  message->sender.text, "nick", message->nick, "ts", (json_int_t)message->ts,
                  "body", message->body, message->body_length, "unreadable", message->unreadable,
                  "reply_to", unless_empty(&message->reply_to));
    if (message->file_name)
        json_object_set_new(json, "file",
                            json_pack("{ss sI}", "name", message->file_name, "size",
                                      (json_int_t)message->file_size));
    set_channel(json, message->channel);
    if (message->question)
        json_object_update_new(json, json_pack("{ss so}", "question", message->question, "poll",
                                               json_of_options(message->options)));
    set_if(json, "pinned", message->is_pinned);
    set_if(json, "edited", message->is_edited);
    set_if(json, "replaced_key", message->is_by_replaced_key);
    set_if(json, "lasting", message->is_lasting);
    if (message->expires > 0)
        json_object_set_new(json, "expires", json_integer(message->expires));
    set_if(json, "void", message->is_void);
    set_if(json, "undelivered", message->is_undelivered);
    set_if(json, "emote", message->is_emote);
    if (strcmp(message->type, MEG_MESSAGE_TYPE) != 0)
        json_object_update_new(json, json_pack("{ss so?}", "type", message->type, "content",
                                               json_loadb(message->body, message->body_length,
                                                          JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL)));
    if (message->reactions[0])
        json_object_set_new(json, "reactions", json_object());
    for (const struct meg_reaction **reaction = message->reactions; *reaction; reaction++)
        json_object_set_new(json_object_get(json, "reactions"), (*reaction)->text,
                            json_of_texts((*reaction)->senders));
    if (with_room)
        json_object_set_new(json, "room_id", json_string(message->room.text));
    return json;
}

const char *json_change_name(const struct meg_change *change)
{
    static const char *const names[] = {"message", "edit",  "reaction", "deletion",
                                        "member",  "offer", "channel",  "pin"};
    return names[change->kind];
}

json_t *json_of_change(const struct meg_change *change)
{
    static const char *const text_names[] = {
        [MEG_ON_EDIT] = "body",         [MEG_ON_REACTION] = "key", [MEG_ON_DELETION] = "how",
        [MEG_ON_MEMBER] = "membership", [MEG_ON_CHANNEL] = "act",  [MEG_ON_PIN] = "act"};
    json_t *json = change->message ? json_of_message(change->message, true)
                                   : json_pack("{ss ss* ss* ss sI}", "room_id", change->room.text,
                                               "event_id", unless_empty(&change->event), "sender",
                                               unless_empty(&change->sender), "nick", change->nick,
                                               "ts", (json_int_t)change->ts);
    if (change->message)
        set_if(json, "mention", change->message->mentions_user);
    else if (change->offer)
        json_object_set_new(json, "offer", json_of_offer(change->offer));
    else
        json_object_update_new(
            json, json_pack("{ss* ss}", change->kind == MEG_ON_MEMBER ? "user_id" : "target",
                            unless_empty(&change->target), text_names[change->kind], change->text));
    set_channel(json, change->channel);
    set_if(json, "own", change->is_own);
    return json;
}

enum meg_code json_of_status(struct meg *meg, const char *room, json_t **status)
{
    struct meg_room *info = NULL;
    struct meg_event **extremities = NULL;
    struct meg_id digest;
    enum meg_code code = meg_room(meg, room, &info);
    if (code == MEG_OK)
        code = meg_extremities(meg, info->id.text, &extremities);
    if (code == MEG_OK)
        code = meg_digest(meg, info->id.text, &digest);
    *status = NULL;
    if (code == MEG_OK)
        *status =
            json_pack("{ss ss sI sI sI sI sI ss s[]}", "room_id", info->id.text, "name", info->name,
                      "events", (json_int_t)info->events, "width", (json_int_t)info->width, "forks",
                      (json_int_t)info->forks, "pending", (json_int_t)info->pending, "dummy_events",
                      (json_int_t)info->dummy_events, "digest", digest.text, "extremities");
    for (struct meg_event **event = extremities; event && *event; event++)
        json_array_append_new(json_object_get(*status, "extremities"),
                              json_string((*event)->id.text));
    meg_free(extremities);
    meg_free(info);
    return code;
}
