#include "src/room/key_audit.h"

#include "src/room/secrecy.h"

/* A seal of the first release is random, so only its recipient can tell: to others it is unproven.
 * So is a wrap under a key that this user lacks. */
enum finding { UNCHECKED, GOOD, UNPROVEN, FORGED };

struct key_audit {
    const struct room *room;
    const struct key_records *records;
    struct keyring *keyring;
    struct content_reader reader;
    /* Findings, by the room's numbers for seals and wraps. */
    VEC(uint8_t) seals, wraps;
    uint32_t work;
    /* The last event that was read: one holds hundreds of seals. */
    uint32_t content_act;
    json_t *content;
};

struct key_audit *key_audit_new(const struct room *room, struct keyring *keyring,
                                struct content_reader reader)
{
    struct key_audit *audit = NEW(struct key_audit);
    *audit = (struct key_audit){
        .room = room, .records = secrecy_records(room), .keyring = keyring, .reader = reader};
    return audit;
}

void key_audit_free(struct key_audit *audit)
{
    if (!audit)
        return;
    VEC_FREE(audit->seals);
    VEC_FREE(audit->wraps);
    json_decref(audit->content);
    free(audit);
}

void key_audit_sections(struct key_audit *audit, section_list *sections)
{
    SECTION(sections, audit->seals);
    SECTION(sections, audit->wraps);
}

uint32_t key_audit_work(const struct key_audit *audit)
{
    return audit->work;
}

/* NULL if its line is damaged. */
static const json_t *content_of(struct key_audit *audit, uint32_t act)
{
    if (audit->content && audit->content_act == act)
        return audit->content;
    json_decref(audit->content);
    audit->content = audit->reader.read(audit->reader.context, room_act_node(audit->room, act));
    audit->content_act = act;
    return audit->content;
}

static bool is_in_room(const struct room *room, uint32_t act)
{
    return act != NONE && !graph_node(room_graph(room), room_act_node(room, act))->retired;
}

static enum finding check_seal(struct key_audit *audit, uint32_t number)
{
    const struct room *room = audit->room;
    const struct seal *seal = &audit->records->seals.at[number];
    const uint32_t self = keyring_user(audit->keyring), sender = room_act_sender(room, seal->act);
    if (sender == self || sender == seal->recipient)
        return GOOD;
    const bool is_to_self = seal->recipient == self;
    const struct room_secret *secret = is_to_self ? NULL : keyring_open(audit->keyring, seal->key);
    const json_t *content = is_to_self || secret ? content_of(audit, seal->act) : NULL;
    if (!content)
        return UNCHECKED;
    audit->work++;
    const struct user_id *recipient = room_user_id(room, seal->recipient);
    const struct span text = secrecy_seal_text(content, recipient);
    if (is_to_self)
        return keyring_try_seal(audit->keyring, number, text) ? GOOD : FORGED;
    json_t *expected = key_box_seal(secret, recipient);
    const bool is_expected = text.length == json_string_length(expected) &&
                             memcmp(text.bytes, json_string_value(expected), text.length) == 0;
    json_decref(expected);
    if (is_expected)
        return GOOD;
    return key_box_could_be_seal(text) ? UNPROVEN : FORGED;
}

static enum finding finding_on_seal(struct key_audit *audit, uint32_t number)
{
    VEC_RESIZE(audit->seals, audit->records->seals.count);
    if (audit->seals.at[number] == UNCHECKED)
        audit->seals.at[number] = (uint8_t)check_seal(audit, number);
    return audit->seals.at[number];
}

static enum finding check_wrap(struct key_audit *audit, uint32_t number, enum finding earlier)
{
    const struct wrap *wrap = &audit->records->wraps.at[number];
    const bool can_open = keyring_open(audit->keyring, wrap->outer) != NULL;
    const json_t *content = can_open || earlier == UNCHECKED ? content_of(audit, wrap->act) : NULL;
    if (!content)
        return earlier;
    audit->work++;
    const struct span text = secrecy_wrap_text(audit->room, content, wrap->inner);
    if (can_open)
        return keyring_try_wrap(audit->keyring, number, text) ? GOOD : FORGED;
    return key_box_could_be_wrap(text) ? UNPROVEN : FORGED;
}

static enum finding finding_on_wrap(struct key_audit *audit, uint32_t number)
{
    VEC_RESIZE(audit->wraps, audit->records->wraps.count);
    const enum finding earlier = audit->wraps.at[number];
    if (earlier == UNCHECKED || earlier == UNPROVEN)
        audit->wraps.at[number] = (uint8_t)check_wrap(audit, number, earlier);
    return audit->wraps.at[number];
}

static bool key_is_in_room(const struct key_audit *audit, uint32_t key)
{
    const struct room *room = audit->room;
    bool found = is_in_room(room, audit->records->keys.at[key].first_act);
    for (uint32_t at = audit->records->keys.at[key].last_seal; at != NONE && !found;
         at = audit->records->seals.at[at].previous_of_key)
        found = is_in_room(room, audit->records->seals.at[at].act);
    return found;
}

void key_audit_current_keys(struct key_audit *audit, index_list *keys)
{
    const struct room *room = audit->room;
    bool *is_reached = allocate(audit->records->keys.count, sizeof(bool));
    /* Latest first, and only downward, so that two keys cannot stand in for each other. */
    for (uint32_t key = audit->records->keys.count; key-- > 0;) {
        for (uint32_t at = audit->records->keys.at[key].last_wrap; at != NONE && !is_reached[key];
             at = audit->records->wraps.at[at].previous_of_inner) {
            const struct wrap *wrap = &audit->records->wraps.at[at];
            if (is_reached[wrap->outer] && is_in_room(room, wrap->act))
                is_reached[key] = finding_on_wrap(audit, at) == GOOD;
        }
        if (is_reached[key] || !key_is_in_room(audit, key) || !keyring_open(audit->keyring, key))
            continue;
        is_reached[key] = true;
        VEC_PUSH(*keys, key);
    }
    free(is_reached);
}

void key_audit_lacking(struct key_audit *audit, uint32_t key, index_list *users)
{
    const struct room *room = audit->room;
    index_list readers = {0};
    bool *lacks = allocate(room_user_count(room), sizeof(bool));
    secrecy_readers(room, &readers);
    VEC_EACH (reader, readers)
        lacks[*reader] = true;
    for (uint32_t at = audit->records->keys.at[key].last_seal; at != NONE;
         at = audit->records->seals.at[at].previous_of_key) {
        const struct seal *seal = &audit->records->seals.at[at];
        if (lacks[seal->recipient] && is_in_room(room, seal->act))
            lacks[seal->recipient] = finding_on_seal(audit, at) != GOOD;
    }
    VEC_EACH (reader, readers)
        if (lacks[*reader])
            VEC_PUSH(*users, *reader);
    VEC_FREE(readers);
    free(lacks);
}

/* A user may claim that a key was falsely sealed to them. The claim is ignored if that act has no
 * seal to them, or if the seal proves good. */
static bool could_be_true(struct key_audit *audit, const struct key_request *request)
{
    const struct room *room = audit->room;
    for (uint32_t at = secrecy_last_seal(room, request->sender); at != NONE;
         at = audit->records->seals.at[at].previous_of_recipient)
        if (audit->records->seals.at[at].act == request->act)
            return finding_on_seal(audit, at) != GOOD;
    return false;
}

/* Whether anyone has complained of this sender. One complaint is enough, or false seals to a
 * thousand members would bring a thousand events. */
static bool is_reported(struct key_audit *audit, uint32_t sender)
{
    const struct room *room = audit->room;
    VEC_EACH (request, audit->records->requests)
        if (room_act_sender(room, request->act) == sender && could_be_true(audit, request))
            return true;
    return false;
}

uint32_t key_audit_unreported_seal(struct key_audit *audit)
{
    const struct room *room = audit->room;
    const uint32_t self = keyring_user(audit->keyring);
    for (uint32_t at = self == NONE ? NONE : secrecy_last_seal(room, self); at != NONE;
         at = audit->records->seals.at[at].previous_of_recipient) {
        const uint32_t act = audit->records->seals.at[at].act;
        if (is_in_room(room, act) && finding_on_seal(audit, at) == FORGED &&
            !is_reported(audit, room_act_sender(room, act)))
            return room_act_node(room, act);
    }
    return NONE;
}

static void add_false_key(const struct room *room, false_key_list *found, bool *is_named,
                          uint32_t act, uint32_t reporter)
{
    const uint32_t sender = room_act_sender(room, act);
    if (!is_named[sender])
        VEC_PUSH(*found, {room_act_node(room, act), reporter});
    is_named[sender] = true;
}

void key_audit_false_keys(struct key_audit *audit, false_key_list *found)
{
    const struct room *room = audit->room;
    bool *is_named = allocate(room_user_count(room), sizeof(bool));
    for (uint32_t at = 0; at < audit->records->wraps.count; at++)
        if (finding_on_wrap(audit, at) == FORGED)
            add_false_key(room, found, is_named, audit->records->wraps.at[at].act, NONE);
    for (uint32_t at = 0; at < audit->seals.count; at++)
        if (audit->seals.at[at] == FORGED)
            add_false_key(room, found, is_named, audit->records->seals.at[at].act, NONE);
    VEC_EACH (request, audit->records->requests)
        if (could_be_true(audit, request))
            add_false_key(room, found, is_named, request->act, request->sender);
    free(is_named);
}
