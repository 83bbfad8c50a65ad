#include "ui/graph/dump/matrix_id.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/hash.h"
#include "src/base/public_base64.h"
#include "ui/graph/dump/loose_json.h"

enum { URL_SAFE_FROM = 4, NEW_RULES_FROM = 11 };

/* The keys that outlast a redaction, in the versions from `first` to `last`. An empty type stands
 * for the event itself, and any other for its content. */
static const struct {
    const char *type, *keys;
    uint32_t first, last;
} rules[] = {
    {"", " type room_id sender state_key hashes depth prev_events auth_events origin_server_ts ", 1,
     NONE},
    {"", " origin membership prev_state ", 1, 10},
    {"m.room.member", " membership ", 1, NONE},
    {"m.room.member", " join_authorised_via_users_server ", 9, NONE},
    {"m.room.create", " creator ", 1, NONE},
    {"m.room.join_rules", " join_rule ", 1, NONE},
    {"m.room.join_rules", " allow ", 8, NONE},
    {"m.room.power_levels",
     " ban events events_default kick redact state_default users users_default ", 1, NONE},
    {"m.room.power_levels", " invite ", 11, NONE},
    {"m.room.aliases", " aliases ", 1, 5},
    {"m.room.history_visibility", " history_visibility ", 1, NONE},
    {"m.room.redaction", " redacts ", 11, NONE},
};

static bool is_kept(const char *type, struct span key, uint32_t version)
{
    if (key.length == 0 || memchr(key.bytes, ' ', key.length))
        return false;
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        if (version < rules[i].first || version > rules[i].last || strcmp(type, rules[i].type) != 0)
            continue;
        for (const char *at = rules[i].keys;
             (at = memmem(at + 1, strlen(at + 1), key.bytes, key.length));)
            if (at[-1] == ' ' && at[key.length] == ' ')
                return true;
    }
    return version >= NEW_RULES_FROM && strcmp(type, "m.room.create") == 0;
}

/* The commas that are left over do no harm to the loose reader. */
static void add_kept(struct buffer *out, struct span object, const char *type, uint32_t version)
{
    struct span key, value;
    for (struct members members = members_of(object); members_next(&members, &key, &value);)
        if (is_kept(type, key, version))
            buffer_printf(out, "\"%.*s\":%.*s,", (int)key.length, key.bytes, (int)value.length,
                          value.bytes);
}

static void add_redacted(struct buffer *out, struct span event, uint32_t version)
{
    const struct span content = loose_get(event, "content"),
                      invite = loose_get(content, "third_party_invite"),
                      proof = loose_get(invite, "signed");
    char *type = loose_string(loose_get(event, "type"));
    buffer_add_text(out, "{");
    add_kept(out, event, "", version);
    buffer_add_text(out, "\"content\":{");
    if (*type)
        add_kept(out, content, type, version);
    if (version >= NEW_RULES_FROM && strcmp(type, "m.room.member") == 0 &&
        members_of(invite).is_object)
        buffer_printf(out, "\"third_party_invite\":{%s%.*s}", proof.length > 0 ? "\"signed\":" : "",
                      (int)proof.length, proof.bytes);
    buffer_add_text(out, "}}");
    free(type);
}

bool matrix_id_compute(struct span event, uint32_t room_version, struct id_text *id)
{
    struct buffer redacted = {0}, canonical = {0};
    uint8_t hash[KEY_BYTES];
    add_redacted(&redacted, event, room_version);
    const bool ok = loose_add_canonical(&canonical, buffer_span(&redacted));
    hash_bytes(hash, canonical.bytes, canonical.length);
    *id = (struct id_text){"$"};
    public_base64_encode(room_version >= URL_SAFE_FROM ? ALPHABET_URL_SAFE : ALPHABET_STANDARD,
                         hash, sizeof hash, id->text + 1);
    buffer_free(&redacted);
    buffer_free(&canonical);
    return ok;
}
