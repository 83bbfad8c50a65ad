#include "ui/rpc/methods.h"

#include "src/base/json.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/commands/json.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_LIST = 1000, USUAL_COUNT = 100, MAX_COUNT = 10000 };

#define TEXT(name) json_get_text(request->params, name)
#define FLAG(name) json_get_flag(request->params, name)
#define ROOM request->meg, TEXT("room")
/* Makes a list that a call has returned the result, and frees it. */
#define ANSWER_LIST(list, as_json)                                                                 \
    do {                                                                                           \
        request->result = json_array();                                                            \
        for (size_t i = 0; (list) && (list)[i]; i++)                                               \
            json_array_append_new(request->result, as_json);                                       \
        meg_free(list);                                                                            \
    } while (0)

struct texts {
    const char *at[MAX_LIST + 1];
};

static struct texts texts_of(const struct request *request, const char *name)
{
    const json_t *list = json_object_get(request->params, name);
    struct texts texts = {0};
    for (size_t i = 0; i < json_array_size(list); i++)
        texts.at[i] = json_string_value(json_array_get(list, i));
    return texts;
}

static uint32_t count_of(const struct request *request)
{
    return json_is_integer(json_object_get(request->params, "last"))
               ? (uint32_t)json_get_integer(request->params, "last")
               : USUAL_COUNT;
}

static enum meg_code answer(struct request *request, enum meg_code code, const char *field,
                            const char *text)
{
    if (code == MEG_OK)
        request->result = json_pack("{ss*}", field, text);
    return code;
}

static enum meg_code await(struct request *request, const char *field, struct meg_task *task)
{
    request->task = task;
    request->field = field;
    return MEG_RUNNING;
}

static enum meg_code whoami(struct request *request)
{
    return answer(request, MEG_OK, "user_id", meg_whoami(request->meg).text);
}

static enum meg_code nick(struct request *request)
{
    return meg_set_nick(request->meg, TEXT("name"));
}

static enum meg_code rooms(struct request *request)
{
    struct meg_room **list;
    const enum meg_code code = meg_rooms(request->meg, &list);
    ANSWER_LIST(list, json_of_room(list[i]));
    return code;
}

static enum meg_code status(struct request *request)
{
    return json_of_status(ROOM, &request->result);
}

static enum meg_code notices(struct request *request)
{
    struct meg_notice **list;
    const enum meg_code code = meg_notices(ROOM, &list);
    ANSWER_LIST(list, json_pack("{ss ss*}", "text", list[i]->text, "command", list[i]->command));
    return code;
}

static enum meg_code create(struct request *request)
{
    struct meg_id id;
    return answer(
        request,
        meg_create(request->meg, TEXT("name"), TEXT("in"), texts_of(request, "owner").at, &id),
        "room_id", id.text);
}

static enum meg_code move(struct request *request)
{
    struct meg_id id;
    return answer(
        request,
        meg_move(ROOM, texts_of(request, "owner").at, texts_of(request, "without").at, &id),
        "room_id", id.text);
}

static enum meg_code join(struct request *request)
{
    return await(request, "room_id", meg_join(request->meg, TEXT("link")));
}

static enum meg_code accept_offer(struct request *request)
{
    return await(request, "room_id", meg_accept(ROOM));
}

static enum meg_code sync_rooms(struct request *request)
{
    return await(request, NULL, meg_sync(ROOM, NULL));
}

static enum meg_code attach(struct request *request)
{
    return await(request, "event_id", meg_attach(ROOM, TEXT("file"), TEXT("text")));
}

static enum meg_code save(struct request *request)
{
    return await(request, "path", meg_save(ROOM, TEXT("event"), TEXT("path")));
}

static enum meg_code leave(struct request *request)
{
    return meg_leave(ROOM);
}

static enum meg_code rename_room(struct request *request)
{
    return meg_rename(ROOM, TEXT("name"));
}

static enum meg_code refuse(struct request *request, const char *why)
{
    error_set(&request->problem, "%s", why);
    return MEG_INVALID;
}

/* After a change that went well, says how the room's settings stand. */
static enum meg_code tell_settings(struct request *request, enum meg_code code)
{
    struct meg_room *room = NULL;
    if (code == MEG_OK)
        code = meg_room(ROOM, &room);
    if (room)
        request->result =
            json_pack("{ss sI ss so ss}", "topic", room->topic, "timer", (json_int_t)room->timer,
                      "history", room->reads_from_join ? "joined" : "all", "addresses",
                      json_of_texts(room->addresses), "notify", notify_words[room->notify]);
    meg_free(room);
    return code;
}

static enum meg_code topic(struct request *request)
{
    return tell_settings(request, TEXT("text") ? meg_set_topic(ROOM, TEXT("text")) : MEG_OK);
}

static enum meg_code timer(struct request *request)
{
    uint32_t seconds = 0;
    if (TEXT("duration") && strcmp(TEXT("duration"), "off") != 0 &&
        !text_to_seconds(TEXT("duration"), &seconds))
        return refuse(request, "duration is off, or a time such as 90s, 5m, 1h or 7d");
    return tell_settings(request, TEXT("duration") ? meg_set_timer(ROOM, seconds) : MEG_OK);
}

static enum meg_code history(struct request *request)
{
    const bool is_joined = TEXT("reads") && strcmp(TEXT("reads"), "joined") == 0;
    if (TEXT("reads") && !is_joined && strcmp(TEXT("reads"), "all") != 0)
        return refuse(request, "reads is all or joined");
    return tell_settings(request, TEXT("reads") ? meg_set_history(ROOM, is_joined) : MEG_OK);
}

static enum meg_code forget(struct request *request)
{
    return meg_forget(ROOM);
}

static enum meg_code addresses(struct request *request)
{
    enum meg_code code = TEXT("add") ? meg_add_address(ROOM, TEXT("add"), TEXT("token")) : MEG_OK;
    if (code == MEG_OK && TEXT("remove"))
        code = meg_remove_address(ROOM, TEXT("remove"));
    return tell_settings(request, code);
}

static enum meg_code notify(struct request *request)
{
    uint32_t level = 0;
    while (TEXT("level") && notify_words[level] && strcmp(notify_words[level], TEXT("level")) != 0)
        level++;
    return tell_settings(request, TEXT("level") ? meg_set_notify(ROOM, level) : MEG_OK);
}

static enum meg_code mute(struct request *request)
{
    return meg_set_notify(ROOM, MEG_NOTIFY_NONE);
}

static enum meg_code unmute(struct request *request)
{
    return meg_set_notify(ROOM, MEG_NOTIFY_MENTIONS);
}

static enum meg_code members(struct request *request)
{
    struct meg_member **list;
    const enum meg_code code = (FLAG("waiting") ? meg_waiting : meg_members)(ROOM, &list);
    ANSWER_LIST(list, json_of_member(list[i], FLAG("waiting")));
    return code;
}

static enum meg_code answer_link(struct request *request, enum meg_code code, char **link)
{
    answer(request, code, "link", *link);
    meg_free(*link);
    return code;
}

static enum meg_code admit(struct request *request)
{
    char *link;
    return answer_link(
        request, meg_admit(ROOM, TEXT("user"), FLAG("everywhere") ? MEG_EVERYWHERE : 0, &link),
        &link);
}

static enum meg_code invite(struct request *request)
{
    char *link;
    uint32_t seconds = 0;
    if (TEXT("expires") && !text_to_seconds(TEXT("expires"), &seconds))
        return refuse(request, "expires is a time such as 30m, 1h or 7d");
    if (TEXT("user"))
        return meg_invite_user(ROOM, TEXT("user"));
    return answer_link(request,
                       meg_invite(ROOM, texts_of(request, "via").at, TEXT("token"),
                                  FLAG("once") ? MEG_ONCE : 0, seconds, &link),
                       &link);
}

static enum meg_code links(struct request *request)
{
    struct meg_link **list;
    const enum meg_code code = meg_links(ROOM, &list);
    ANSWER_LIST(list, json_of_link(list[i]));
    return code;
}

static enum meg_code revoke_link(struct request *request)
{
    return meg_revoke(ROOM, TEXT("link"));
}

static enum meg_code promote(struct request *request)
{
    return meg_promote(ROOM, TEXT("user"));
}

static enum meg_code demote(struct request *request)
{
    return meg_demote(ROOM, TEXT("user"), TEXT("since"));
}

static enum meg_code ban(struct request *request)
{
    return meg_ban(ROOM, TEXT("user"),
                   (FLAG("everywhere") ? MEG_EVERYWHERE : 0) |
                       (FLAG("hide") ? MEG_BAN_AND_HIDE : 0));
}

static enum meg_code list_rooms(struct request *request)
{
    struct meg_offer **list;
    const enum meg_code code = meg_offers(ROOM, &list);
    ANSWER_LIST(list, json_of_offer(list[i]));
    return code;
}

static enum meg_code offers(struct request *request)
{
    const enum meg_code code = list_rooms(request);
    for (size_t i = json_array_size(request->result); i-- > 0;)
        if (json_get_flag(json_array_get(request->result, i), "joined"))
            json_array_remove(request->result, i);
    return code;
}

static enum meg_code ignore(struct request *request)
{
    struct meg_member **list;
    if (TEXT("user"))
        return meg_ignore(request->meg, TEXT("user"), true);
    const enum meg_code code = meg_ignored(request->meg, &list);
    ANSWER_LIST(list, json_of_member(list[i], false));
    return code;
}

static enum meg_code unignore(struct request *request)
{
    return meg_ignore(request->meg, TEXT("user"), false);
}

static enum meg_code send_event(struct request *request)
{
    const json_t *content = json_object_get(request->params, "content");
    if (json_is_null(content))
        content = NULL;
    const int extras = !!TEXT("type") + !!TEXT("reply") + FLAG("me");
    struct meg_id id;
    if (extras > 1 || !content == !TEXT("text") || (content && !TEXT("type")))
        return refuse(request,
                      "send takes a text, perhaps with reply or me; or a type with a content");
    if (FLAG("me"))
        return answer(request, meg_emote(ROOM, TEXT("text"), NULL, &id), "event_id", id.text);
    if (!TEXT("type"))
        return answer(request, meg_send(ROOM, TEXT("text"), TEXT("reply"), &id), "event_id",
                      id.text);
    char *json = content ? json_format(content) : copy_string(TEXT("text"));
    const enum meg_code code = meg_publish(ROOM, TEXT("type"), json, &id);
    free(json);
    return answer(request, code, "event_id", id.text);
}

static enum meg_code msg(struct request *request)
{
    struct meg_id room, event = {""};
    enum meg_code code = meg_converse(request->meg, TEXT("user"), &room);
    if (code == MEG_OK && TEXT("text"))
        code = meg_send(request->meg, room.text, TEXT("text"), NULL, &event);
    if (code == MEG_OK)
        request->result = json_pack("{ss ss*}", "room_id", room.text, "event_id",
                                    event.text[0] ? event.text : NULL);
    return code;
}

static enum meg_code edit(struct request *request)
{
    struct meg_id id;
    return answer(request, meg_edit(ROOM, TEXT("event"), TEXT("text"), &id), "event_id", id.text);
}

static enum meg_code react(struct request *request)
{
    struct meg_id id;
    return answer(request, meg_react(ROOM, TEXT("event"), TEXT("text"), &id), "event_id", id.text);
}

static enum meg_code delete_event(struct request *request)
{
    struct meg_id id;
    return answer(request, meg_delete(ROOM, TEXT("event"), &id), "event_id", id.text);
}

static enum meg_code read_log(struct request *request)
{
    struct meg_message **list;
    const enum meg_code code =
        meg_log(ROOM, TEXT("type"), TEXT("before"), -(int32_t)count_of(request), &list);
    ANSWER_LIST(list, json_of_message(list[i], true));
    return code;
}

static enum meg_code find(struct request *request, enum meg_filter filter)
{
    request->result = json_array();
    request->wanted = count_of(request);
    return request->wanted > 0 ? await(request, NULL, meg_search(ROOM, filter, TEXT("text"), NULL))
                               : MEG_OK;
}

static enum meg_code search(struct request *request)
{
    return find(request, MEG_ALL_MESSAGES);
}

static enum meg_code mentions(struct request *request)
{
    return find(request, MEG_MENTIONS);
}

static enum meg_code files(struct request *request)
{
    return find(request, MEG_FILES);
}

static enum meg_code channel(struct request *request)
{
    struct meg_target made;
    return answer(request, meg_make_channel(ROOM, TEXT("name"), &made), "room", made.text);
}

static enum meg_code channels(struct request *request)
{
    struct meg_channel **list;
    const enum meg_code code = meg_channels(ROOM, &list);
    ANSWER_LIST(list, json_of_channel(list[i]));
    json_array_remove(request->result, 0);
    return code;
}

static enum meg_code archive(struct request *request)
{
    return meg_archive(ROOM, true);
}

static enum meg_code unarchive(struct request *request)
{
    return meg_archive(ROOM, false);
}

static enum meg_code reserve(struct request *request)
{
    return meg_reserve(ROOM, FLAG("on"));
}

static enum meg_code pin(struct request *request)
{
    return meg_pin(ROOM, TEXT("event"), true);
}

static enum meg_code unpin(struct request *request)
{
    return meg_pin(ROOM, TEXT("event"), false);
}

static enum meg_code pins(struct request *request)
{
    struct meg_message **list;
    const enum meg_code code = meg_pins(ROOM, &list);
    ANSWER_LIST(list, json_of_message(list[i], true));
    return code;
}

static enum meg_code poll_room(struct request *request)
{
    struct meg_id id;
    return answer(request, meg_ask(ROOM, TEXT("question"), texts_of(request, "options").at, &id),
                  "event_id", id.text);
}

static enum meg_code vote(struct request *request)
{
    const uint32_t option = (uint32_t)json_get_integer(request->params, "option");
    struct meg_id id;
    return answer(request, meg_vote(ROOM, TEXT("event"), option, &id), "event_id", id.text);
}

static enum meg_code handled(struct request *request)
{
    return meg_handled(ROOM, TEXT("event"));
}

static enum meg_code collapse(struct request *request)
{
    struct meg_event **list;
    const enum meg_code code = meg_collapse(ROOM, &list);
    ANSWER_LIST(list, json_string(list[i]->id.text));
    return code;
}

static enum meg_code tor(struct request *request)
{
    char *address = NULL;
    enum meg_code code = json_is_boolean(json_object_get(request->params, "on"))
                             ? meg_set_tor(request->meg, FLAG("on"))
                             : MEG_OK;
    if (code == MEG_OK)
        code = meg_onion_address(request->meg, &address);
    answer(request, code, "address", address && *address ? address : NULL);
    meg_free(address);
    return code;
}

static enum meg_code export_room(struct request *request)
{
    struct meg_room *room;
    const enum meg_code code = meg_room(ROOM, &room);
    const bool ok =
        room && export_to_file(request->meg, room->id.text, TEXT("file"), false, &request->problem);
    meg_free(room);
    return ok || code != MEG_OK ? code : MEG_FAILED;
}

static enum meg_code answer_tally(struct request *request, enum meg_code code,
                                  struct meg_tally **result)
{
    const struct meg_tally *tally = *result;
    if (tally)
        request->result =
            json_pack("{sI sI sI sI sI sI}", "events", (json_int_t)tally->events, "known",
                      (json_int_t)tally->known, "void", (json_int_t)tally->voided, "refused",
                      (json_int_t)tally->refused, "lacking_parent",
                      (json_int_t)tally->lacking_parent, "damages", (json_int_t)tally->damages);
    meg_free(*result);
    return code;
}

static enum meg_code import_file(struct request *request)
{
    struct meg_tally *tally;
    if (strcmp(TEXT("file"), "-") == 0)
        return refuse(request, "standard input has the requests: name a file");
    return answer_tally(request, meg_import(request->meg, TEXT("file"), &tally), &tally);
}

static enum meg_code answer_person(struct request *request, enum meg_code code)
{
    struct meg_person *person = NULL;
    if (code == MEG_OK)
        code = meg_person(request->meg, TEXT("user"), &person);
    if (person)
        request->result = json_of_person(person);
    meg_free(person);
    return code;
}

static enum meg_code verify(struct request *request)
{
    struct meg_tally *tally;
    if (!TEXT("user"))
        return answer_tally(request, meg_verify(request->meg, &tally), &tally);
    const bool changes = json_is_boolean(json_object_get(request->params, "confirm"));
    return answer_person(
        request, changes ? meg_set_checked(request->meg, TEXT("user"), FLAG("confirm")) : MEG_OK);
}

static enum meg_code devices(struct request *request)
{
    struct meg_device **list;
    const enum meg_code code = meg_devices(request->meg, &list);
    ANSWER_LIST(list, json_of_device(list[i]));
    return code;
}

static enum meg_code passphrase(struct request *request)
{
    return meg_set_passphrase(request->meg, TEXT("passphrase"));
}

static enum meg_code identity(struct request *request)
{
    const bool exports = strcmp(TEXT("act"), "export") == 0,
               imports = strcmp(TEXT("act"), "import") == 0;
    char *text = NULL;
    if (!exports && !imports && strcmp(TEXT("act"), "replace") != 0)
        return refuse(request, "act is export, import or replace");
    if (((exports || imports) && !TEXT("passphrase")) || (imports && !TEXT("text")))
        return refuse(request, "an export needs a passphrase, and an import also the text");
    request->has_restarted = !exports;
    enum meg_code code;
    if (exports)
        code = meg_export_identity(request->meg, TEXT("passphrase"), &text);
    else
        code = imports ? meg_import_identity(request->meg, TEXT("text"), TEXT("passphrase"))
                       : meg_replace_identity(request->meg, NULL);
    code = answer(request, code, exports ? "text" : "user_id",
                  exports ? text : meg_whoami(request->meg).text);
    meg_free(text);
    return code;
}

static enum meg_code alias(struct request *request)
{
    return meg_set_alias(request->meg, TEXT("user"), TEXT("name"));
}

static const struct method methods[] = {
    {"accept", "room", accept_offer},
    {"addresses", "room add? remove? token?", addresses},
    {"admit", "room user everywhere?b", admit},
    {"alias", "user name?", alias},
    {"archive", "room", archive},
    {"attach", "room file text?", attach},
    {"ban", "room user everywhere?b hide?b", ban},
    {"channel", "room name", channel},
    {"channels", "room", channels},
    {"collapse", "room", collapse},
    {"create", "name in? owner?l", create},
    {"delete", "room event", delete_event},
    {"demote", "room user since?", demote},
    {"devices", "", devices},
    {"edit", "room event text", edit},
    {"export", "room file", export_room},
    {"files", "room last?n", files},
    {"handled", "room event", handled},
    {"identity", "act passphrase? text?", identity},
    {"ignore", "user?", ignore},
    {"import", "file", import_file},
    {"invite", "room via?l token? user? once?b expires?", invite},
    {"join", "link", join},
    {"leave", "room", leave},
    {"links", "room", links},
    {"list", "room?", list_rooms},
    {"log", "room last?n before? type?", read_log},
    {"members", "room waiting?b", members},
    {"mentions", "last?n", mentions},
    {"move", "room owner?l without?l", move},
    {"msg", "user text?", msg},
    {"mute", "room", mute},
    {"nick", "name", nick},
    {"notices", "room", notices},
    {"notify", "room level?", notify},
    {"offers", "", offers},
    {"passphrase", "passphrase?", passphrase},
    {"pin", "room event", pin},
    {"pins", "room", pins},
    {"poll", "room question options:l", poll_room},
    {"promote", "room user", promote},
    {"react", "room event text", react},
    {"rename", "room name", rename_room},
    {"reserve", "room on:b", reserve},
    {"revoke", "room link", revoke_link},
    {"rooms", "", rooms},
    {"save", "room event path?", save},
    {"search", "text room? last?n", search},
    {"send", "room text? reply? me?b type? content?o", send_event},
    {"status", "room", status},
    {"sync", "room?", sync_rooms},
    {"timer", "room duration?", timer},
    {"history", "room reads?", history},
    {"forget", "room", forget},
    {"topic", "room text?", topic},
    {"tor", "on?b", tor},
    {"unarchive", "room", unarchive},
    {"unignore", "user", unignore},
    {"unmute", "room", unmute},
    {"unpin", "room event", unpin},
    {"verify", "user? confirm?b", verify},
    {"vote", "room event option:n", vote},
    {"whoami", "", whoami},
};

const struct method *method_find(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (strcmp(methods[i].name, name) == 0)
            return &methods[i];
    return NULL;
}

static bool is_text(const json_t *value)
{
    return json_is_string(value) && strlen(json_string_value(value)) == json_string_length(value);
}

static bool check_type(const char *name, char type, const json_t *value, struct error *error)
{
    bool is_list = json_is_array(value) && json_array_size(value) <= MAX_LIST;
    for (size_t i = 0; is_list && i < json_array_size(value); i++)
        is_list = is_text(json_array_get(value, i));
    if (type == 'b')
        return json_is_boolean(value) || FAIL(error, "%s must be true or false", name);
    if (type == 'o')
        return json_is_object(value) || FAIL(error, "%s must be an object", name);
    if (type == 'l')
        return is_list || FAIL(error, "%s must be a list of up to %d texts", name, MAX_LIST);
    if (type == 'n')
        return (json_is_integer(value) && (uint64_t)json_integer_value(value) <= MAX_COUNT) ||
               FAIL(error, "%s must be a whole number from 0 to %d", name, MAX_COUNT);
    return is_text(value) || FAIL(error, "%s must be a text without a NUL", name);
}

bool method_check_params(const struct method *method, const json_t *params, struct error *error)
{
    if (params && !json_is_object(params) && json_array_size(params) > 0)
        return FAIL(error, "params must be an object, with each under its name");
    json_t *rest = json_is_object(params) ? json_copy((json_t *)params) : json_object();
    bool ok = true;
    for (const char *at = method->params; ok && *at; at += strcspn(at, " "), at += *at == ' ') {
        const size_t length = strcspn(at, "?: ");
        char name[16];
        snprintf(name, sizeof name, "%.*s", (int)length, at);
        const json_t *value = json_object_get(rest, name);
        if (value && !json_is_null(value))
            ok = check_type(name, at[length + (at[length] == '?' || at[length] == ':')], value,
                            error);
        else if (at[length] != '?')
            ok = FAIL(error, "%s needs %s", method->name, name);
        json_object_del(rest, name);
    }
    if (ok && json_object_size(rest) > 0)
        ok = FAIL(error, "%s has no parameter '%s'", method->name,
                  json_object_iter_key(json_object_iter(rest)));
    json_decref(rest);
    return ok;
}
