#include "src/room/intent.h"

#include "src/base/text.h"

const struct kind_info kinds[KIND_COUNT] = {
    [KIND_MESSAGE] = {ENCRYPTED_TYPE, NULL, RANK_MEMBER, "write"},
    [KIND_DUMMY] = {"m.dummy", NULL, RANK_MEMBER, "write"},
    [KIND_UNKNOWN] = {"", NULL, RANK_MEMBER, "write"},
    [KIND_KEY_REQUEST] = {"m.room.key_request", NULL, RANK_MEMBER, "write"},
    [KIND_ONION] = {"m.room.onion", NULL, RANK_MEMBER, "write"},
    [KIND_OFFER] = {"m.room.offer", NULL, RANK_MEMBER, "write"},
    [KIND_BOARD] = {"m.room.board", NULL, RANK_MEMBER, "write"},
    [KIND_SUCCESSION] = {"m.room.successor", NULL, RANK_MEMBER, "write"},
    [KIND_DEVICE] = {"m.room.device", NULL, RANK_MEMBER, "write"},
    [KIND_EPOCH] = {"m.room.epoch", NULL, RANK_MEMBER, "write"},
    [KIND_LOST] = {"", NULL, RANK_NONE, ""},
    [KIND_CREATE] = {"m.room.create", NULL, RANK_OWNER, "create the room"},
    [KIND_JOIN] = {"m.room.member", "join", RANK_NONE, "join"},
    [KIND_LEAVE] = {"m.room.member", "leave", RANK_MEMBER, "leave"},
    [KIND_BAN] = {"m.room.member", "ban", RANK_MODERATOR, "remove people"},
    [KIND_PROMOTE] = {"m.room.member", "promote", RANK_OWNER, "appoint moderators"},
    [KIND_DEMOTE] = {"m.room.member", "demote", RANK_OWNER, "dismiss moderators"},
    [KIND_INVITE] = {"m.room.invite", NULL, RANK_MODERATOR, "invite or admit"},
    [KIND_REVOKE] = {"m.room.revoke", NULL, RANK_MODERATOR, "revoke links"},
    [KIND_KEY] = {"m.room.key", NULL, RANK_MEMBER, "share keys"},
    [KIND_NAME] = {"m.room.name", NULL, RANK_MODERATOR, "name the room"},
    [KIND_TOPIC] = {"m.room.topic", NULL, RANK_MEMBER, "set the topic"},
    [KIND_NICK] = {"m.room.nick", NULL, RANK_MEMBER, "set a nickname"},
    [KIND_ADDRESSES] = {"m.room.addresses", NULL, RANK_MODERATOR, "publish addresses"},
    [KIND_ERASE] = {"m.room.redaction", NULL, RANK_MEMBER, "delete"},
    [KIND_HIDE] = {"m.room.hide", NULL, RANK_MODERATOR, "delete others' messages"},
};

bool kind_is_act(enum kind kind)
{
    return kind >= KIND_CREATE;
}

bool kind_is_removal(enum kind kind)
{
    return kind == KIND_BAN || kind == KIND_LEAVE || kind == KIND_DEMOTE || kind == KIND_REVOKE;
}

bool kind_can_void(enum kind kind)
{
    return kind == KIND_BAN || kind == KIND_PROMOTE || kind == KIND_DEMOTE || kind == KIND_REVOKE;
}

const char *rank_name(enum rank rank)
{
    static const char *const names[] = {"none", "member", "moderator", "owner"};
    return names[rank];
}

bool address_is_well_formed(struct span url)
{
    for (size_t i = 0; i < url.length; i++)
        if (url.bytes[i] <= ' ' || url.bytes[i] > '~' || url.bytes[i] == ',')
            return false;
    return url.length > 0 && url.length <= MAX_URL_BYTES;
}

static bool is_user(struct span text)
{
    struct user_id id;
    return user_id_parse(text, &id);
}

static bool is_event(struct span text)
{
    struct event_id id;
    return event_id_parse(text, &id);
}

static bool is_key_id(struct span text)
{
    uint8_t id[KEY_BYTES];
    return base64_read_exact(text, id, sizeof id);
}

static bool is_list_of(const json_t *list, size_t most, bool (*is_item)(struct span))
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (!is_item(json_span(json_array_get(list, i))))
            return false;
    return json_is_array(list) && json_array_size(list) <= most;
}

static bool is_map_from(json_t *map, bool (*is_key)(struct span))
{
    const char *key;
    const json_t *value;
    json_object_foreach (map, key, value)
        if (!is_key(span_of(key)) || !json_is_string(value))
            return false;
    return json_is_object(map);
}

static bool names_sender_as_owner(const struct event *event)
{
    const json_t *owners = json_object_get(event->content, "owners");
    bool named = false;
    for (size_t i = 0; i < json_array_size(owners); i++)
        named |= strcmp(json_span(json_array_get(owners, i)).bytes,
                        user_id_text(&event->sender).text) == 0;
    return named && is_list_of(owners, MAX_OWNERS, is_user);
}

static bool read_content(const struct event *event, struct intent *intent)
{
    const json_t *content = event->content;
    switch (intent->kind) {
    case KIND_CREATE:
        return names_sender_as_owner(event);
    case KIND_JOIN:
        return event_id_parse(json_get_span(content, "invitation"), &intent->invitation);
    case KIND_BAN:
    case KIND_PROMOTE:
    case KIND_DEMOTE:
        return user_id_parse(json_get_span(content, "user"), &intent->subject);
    case KIND_INVITE:
    case KIND_REVOKE:
        return user_id_parse(json_get_span(content, "key"), &intent->subject);
    case KIND_KEY:
        return is_key_id(json_get_span(content, "key_id")) &&
               is_map_from(json_object_get(content, "sealed"), is_user) &&
               is_map_from(json_object_get(content, "wraps"), is_key_id);
    case KIND_ADDRESSES:
        return is_list_of(json_object_get(content, "urls"), MAX_ADDRESSES, address_is_well_formed);
    case KIND_ERASE:
    case KIND_HIDE:
        return is_list_of(json_object_get(content, "targets"), MAX_DELETION_TARGETS, is_event);
    default:
        return true;
    }
}

bool intent_read(const struct event *event, struct intent *intent, struct error *error)
{
    *intent = (struct intent){.kind = KIND_UNKNOWN, .subject = event->sender};
    bool known_type = false;
    for (uint32_t kind = 0; kind < KIND_COUNT && intent->kind == KIND_UNKNOWN; kind++) {
        if (strcmp(event->type, kinds[kind].type) != 0)
            continue;
        known_type = true;
        if (!kinds[kind].membership ||
            json_text_is(event->content, "membership", kinds[kind].membership))
            intent->kind = (enum kind)kind;
    }
    const bool may_lack_content =
        intent->kind == KIND_MESSAGE || (intent->kind > KIND_UNKNOWN && intent->kind < KIND_LOST);
    if (known_type && !may_lack_content && !event->content)
        return FAIL(error, "an %s event cannot do without its content", event->type);
    if ((intent->kind == KIND_CREATE) != (event->parent_count == 0))
        return FAIL(error, "the root, and no other event, has the type m.room.create");
    if ((known_type && intent->kind == KIND_UNKNOWN) || !read_content(event, intent))
        return FAIL(error, "the content does not fit the type %s", event->type);
    return true;
}
