#include "lib/handle/client.h"

#include "data/files/former_keys.h"
#include "data/member/actions.h"
#include "data/member/notes.h"
#include "data/person/following.h"
#include "data/person/own_room.h"
#include "lib/handle/resolve.h"
#include "src/base/logger.h"
#include "src/base/text.h"
#include "src/system/process.h"

#include <pwd.h>
#include <sodium.h>
#include <stdarg.h>
#include <unistd.h>

enum { MAX_CLIENT_CONNECTIONS = 256, MAX_EXTRA_THREADS = 15, MAX_REMARKS = 1000 };

struct replica_options client_replica_options(const struct home *home)
{
    struct replica_options options = {.disk = home->rooms,
                                      .clock = &system_clock,
                                      .policy.max_parents = home->settings.max_parents};
    struct error impossible;
    strategy_parse(home->settings.strategy, &options.policy.strategy, &impossible);
    randombytes_buf(&options.seed, sizeof options.seed);
    options.extra_threads = MIN(system_core_count() - 1, MAX_EXTRA_THREADS);
    return options;
}

static void warn_of_older_rooms(struct meg *client)
{
    room_id_list rooms = {0};
    struct error error;
    if (!replica_list(client->replica, &rooms, &error))
        logger_failure("list the rooms", &error);
    if (rooms.count > 0)
        client_remark(client,
                      "warning: %s has rooms but had no identity, so a new one was made. Unless it "
                      "is a relay's, restore the file 'identity' from a backup",
                      client->home.folder->path);
    VEC_FREE(rooms);
}

bool client_open(struct meg *client, const char *path, bool offline, struct error *error)
{
    client->offline = offline;
    return home_open(&client->home, path, error) && client_start(client, error);
}

bool client_start(struct meg *client, struct error *error)
{
    bool is_new;
    /* It could keep nothing that a peer sent. */
    client->offline |= client->home.rooms->is_read_only;
    client->user = home_identity(&client->home, &is_new, error);
    if (!client->user || !former_keys_read(&client->home, &client->formers, error))
        return false;
    /* A replacement was interrupted before the new key took its place. */
    if (client->formers.count > 0 &&
        ID_EQUAL(&client->formers.at[client->formers.count - 1]->id, &client->user->id))
        signer_free(client->formers.at[--client->formers.count]);
    struct replica_options options = client_replica_options(&client->home);
    options.user = client->user;
    options.formers = client->formers;
    options.announces_device = true;
    options.home = &client->home;
    options.place = home_place(&client->home);
    options.device_name = client->device_name;
    gethostname(client->device_name, sizeof client->device_name - 1);
    client->replica = replica_new(&options);
    if (is_new)
        warn_of_older_rooms(client);
    return true;
}

void client_stop(struct meg *client)
{
    VEC_EACH (slot, client->fetch_problems.slots)
        free(slot->value);
    map_free(&client->fetch_problems);
    late_write_finish(&client->late_text);
    buffer_free(&client->own_url);
    runtime_free(client->runtime);
    replica_free(client->replica);
    signer_free(client->user);
    signer_list_free(&client->formers);
    VEC_FREE(client->written);
    client->runtime = NULL;
    client->replica = NULL;
    client->user = NULL;
    client->nearby = NULL;
    client->is_watching = client->stays = client->is_attended = false;
}

void client_close(struct meg *client)
{
    client_stop(client);
    home_close(&client->home);
    string_list_free(&client->remarks);
    free(client->last_remark);
    *client = (struct meg){0};
}

void client_remark(struct meg *client, const char *format, ...)
{
    struct buffer line = {0};
    va_list arguments;
    if (client->remarks.count >= MAX_REMARKS) {
        if (client->remarks.count == MAX_REMARKS)
            VEC_PUSH(client->remarks, copy_string("there was more to say, which is left out"));
        return;
    }
    va_start(arguments, format);
    text_format_visible(&line, false, format, arguments);
    va_end(arguments);
    VEC_PUSH(client->remarks, buffer_take(&line));
}

void client_wrote(struct meg *client, struct store *store)
{
    VEC_DROP(client->written, store);
    VEC_PUSH(client->written, store);
    client->writes++;
}

void client_note_fetch(struct meg *client, const struct store *store, const char *problem)
{
    char *earlier = map_get(&client->fetch_problems, store_id(store));
    if (earlier || problem)
        map_set(&client->fetch_problems, store_id(store), copy_string(problem ? problem : ""));
    free(earlier);
}

const char *client_fetch_problem(struct meg *client, struct store *store)
{
    const char *noted = map_get(&client->fetch_problems, store_id(store));
    if (!client->stays)
        return noted && *noted ? noted : NULL;
    const struct peer_summary peers = syncer_summarise(client_syncer(client), store);
    string_list addresses = {0};
    notes_add_addresses(store, &addresses);
    const bool is_own_host = client->own_url.length > 0 && peers.count == 0,
               is_cut_off = peers.connected == 0 && addresses.count > 0 && !is_own_host;
    string_list_free(&addresses);
    if (peers.incoming > 0)
        return "it is still coming in";
    return is_cut_off ? "you are offline" : NULL;
}

void client_warn_if_unfetched(struct meg *client, const char *problem)
{
    if (problem)
        client_remark(
            client,
            "warning: the room could not be fetched first (%s), so this may void what others have "
            "done meanwhile. After a sync, members --waiting lists who was caught",
            problem);
}

struct syncer *client_syncer(struct meg *client)
{
    if (client->runtime)
        return runtime_syncer(client->runtime);
    const struct settings *settings = &client->home.settings;
    const struct runtime_options options = {
        .syncer = {.maintenance.width_threshold = settings->width_threshold,
                   .period = SYNC_PERIOD_MS,
                   .meets_neighbours = settings->discover},
        .websocket = {.ca_file = settings->ca_file[0] ? settings->ca_file : NULL,
                      .max_connections = MAX_CLIENT_CONNECTIONS},
        .home = &client->home,
        .offline = client->offline,
    };
    client->runtime = runtime_new(client->replica, &options);
    client->ran_at = system_clock.steady(&system_clock);
    return runtime_syncer(client->runtime);
}

bool client_tend_offers(struct meg *client, struct error *error)
{
    store_list stores = {0}, touched = {0};
    const bool ok = resolve_all_rooms(client->replica, &stores, error) &&
                    syncer_tend_offers(client_syncer(client), &touched, error);
    VEC_EACH (store, touched)
        client_wrote(client, *store);
    VEC_FREE(stores);
    VEC_FREE(touched);
    return ok;
}

bool client_tend_person(struct meg *client, bool is_parting, struct error *error)
{
    struct upkeep_round round = {.is_parting = is_parting};
    store_list stores = {0};
    const bool ok = !own_room_is_on_disk(client->replica) ||
                    (resolve_all_rooms(client->replica, &stores, error) &&
                     following_tend(client->replica, &round, error));
    VEC_EACH (store, round.touched)
        client_wrote(client, *store);
    VEC_FREE(round.touched);
    VEC_FREE(stores);
    return ok;
}

void client_heed_settings(struct meg *client)
{
    replica_set_policy(client->replica, client_replica_options(&client->home).policy);
    if (client->runtime)
        syncer_set_width_threshold(client_syncer(client), client->home.settings.width_threshold);
}

char *client_nick(const struct meg *client)
{
    struct error why_not;
    char *nick = home_recall(&client->home, "nick");
    if (action_check_text(KIND_NICK, nick, &why_not))
        return nick;
    free(nick);
    const struct passwd *account = getpwuid(getuid());
    return copy_string(account && action_check_text(KIND_NICK, account->pw_name, &why_not)
                           ? account->pw_name
                           : "");
}
