/* Moves an identity and its list of rooms to another device, under a passphrase. */
#include "data/files/identity_backup.h"
#include "data/member/notes.h"
#include "lib/handle/client.h"
#include "lib/handle/resolve.h"
#include "src/base/text.h"
#include "src/input/text_file.h"
#include "src/system/files.h"
#include "ui/cli/cli.h"

#include <fcntl.h>
#include <sodium.h>
#include <sys/stat.h>
#include <unistd.h>

/* jansson frees strings without wiping them. */
static void discard(json_t *identity)
{
    const struct span seed = json_get_span(identity, "seed");
    if (seed.length > 0)
        sodium_memzero((char *)seed.bytes, seed.length);
    json_decref(identity);
}

static json_t *describe_rooms(const store_list *stores)
{
    json_t *rooms = json_object();
    VEC_EACH (store, *stores) {
        if (notes_is_closed(*store))
            continue;
        string_list addresses = {0};
        json_t *urls = json_array();
        notes_add_addresses(*store, &addresses);
        VEC_EACH (address, addresses)
            json_array_append_new(urls, json_string(*address));
        json_object_set_new(rooms, room_id_text(store_id(*store)).text, urls);
        string_list_free(&addresses);
    }
    return rooms;
}

static bool write_private_file(const char *path, const char *line, struct error *error)
{
    const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0)
        return FAIL_ERRNO(error, "cannot write %s", path);
    const bool ok = dprintf(file, "%s\n", line) >= 0 && system_sync_file(file);
    if (!ok)
        error_set_errno(error, "cannot write %s", path);
    close(file);
    return ok;
}

static bool export_identity(struct invocation *call, const char *passphrase)
{
    const char *path = argument(call, 1);
    store_list stores = {0};
    struct buffer text = {0};
    char *nick = client_nick(call->client);
    bool ok = resolve_all_rooms(call->client->replica, &stores, &call->error);
    json_t *identity =
        json_pack("{so ss so}", "seed", json_base64(call->client->user->secret, KEY_BYTES), "nick",
                  nick, "rooms", describe_rooms(&stores));
    ok = ok && identity_backup_seal(identity, passphrase, &text, &call->error);
    if (ok && path)
        ok = write_private_file(path, text.bytes, &call->error);
    else if (ok)
        fprintf(call->out, "%s\n", text.bytes);
    discard(identity);
    buffer_free(&text);
    VEC_FREE(stores);
    free(nick);
    return ok;
}

/* Each room then counts as written to, so that the delivery fetches it. */
static bool adopt_rooms(struct invocation *call, json_t *rooms)
{
    const char *name;
    const json_t *urls;
    json_object_foreach (rooms, name, urls) {
        struct room_id id;
        if (!room_id_parse(span_of(name), &id))
            continue;
        struct store *store = replica_open(call->client->replica, &id, &call->error);
        if (!store)
            return false;
        bool ok = store_note(store, "addresses") ||
                  store_set_note(store, "addresses", json_object(), &call->error);
        for (size_t i = 0; ok && i < json_array_size(urls); i++)
            ok = notes_remember_address(store, json_span(json_array_get(urls, i)).bytes, NULL,
                                        &call->error);
        if (!ok)
            return false;
        client_wrote(call->client, store);
    }
    return true;
}

static bool adopt(struct invocation *call, const json_t *identity)
{
    struct meg *client = call->client;
    uint8_t seed[KEY_BYTES];
    if (!base64_read_exact(json_get_span(identity, "seed"), seed, sizeof seed))
        return FAIL(&call->error, "the exported identity holds no key");
    struct signer *user = signer_new(seed);
    store_list stores = {0};
    sodium_memzero(seed, sizeof seed);
    bool ok = resolve_all_rooms(client->replica, &stores, &call->error);
    VEC_EACH (store, stores)
        if (ok && !ID_EQUAL(&user->id, &client->user->id) && store_self(*store) != NONE)
            ok = FAIL(&call->error, "this home's own identity is in rooms, and would be lost: "
                                    "import into a new home, with --home");
    ok = ok && home_set_identity(&client->home, user, &call->error) &&
         home_remember(&client->home, "nick", json_get_span(identity, "nick").bytes, &call->error);
    if (ok)
        *client->user = *user;
    ok = ok && adopt_rooms(call, json_object_get(identity, "rooms"));
    if (ok)
        say(call->out, "%s", user_id_text(&user->id).text);
    VEC_FREE(stores);
    signer_free(user);
    return ok;
}

static bool import_identity(struct invocation *call, struct buffer *passphrase)
{
    struct buffer text = {0};
    json_t *identity = NULL;
    const char *path = argument(call, 1) ? argument(call, 1) : "-";
    bool is_read = text_file_read_all(path, MAX_SMALL_FILE_BYTES, &text, &call->error);
    if (is_read && text_trim(buffer_span(&text)).length == 0)
        is_read = FAIL(&call->error, "the file is empty: did the export that made it fail?");
    if (is_read && read_passphrase(call, "Passphrase: ", false, passphrase))
        identity = identity_backup_open(buffer_text(&text), passphrase->bytes, &call->error);
    const bool ok = identity && adopt(call, identity);
    discard(identity);
    buffer_free(&text);
    return ok;
}

bool run_identity(struct invocation *call)
{
    const bool exports = strcmp(argument(call, 0), "export") == 0;
    if (!exports && strcmp(argument(call, 0), "import") != 0)
        return MISUSED(call, "say export or import");
    if (!open_home(call, 0))
        return false;
    struct buffer passphrase = {0};
    bool ok;
    if (exports)
        ok = read_passphrase(call, "Passphrase: ", true, &passphrase) &&
             export_identity(call, passphrase.bytes);
    else
        ok = import_identity(call, &passphrase);
    buffer_wipe(&passphrase);
    return ok;
}
