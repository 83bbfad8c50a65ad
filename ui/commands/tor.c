/* Turning Tor on and off. It is turned on by that command, or by an onion address of the user's. */
#include "net/tor/onion.h"
#include "src/room/link_finder.h"
#include "ui/commands/chat.h"

static bool turn(struct invocation *call, bool on)
{
    if (!tor_turn(&call->client->home, on, &call->error))
        return false;
    if (call->client->runtime)
        runtime_refresh_tor(call->client->runtime);
    return true;
}

bool allow_tor(struct invocation *call)
{
    if (tor_is_on(&call->client->home))
        return true;
    if (!turn(call, true))
        return false;
    say(call->err, "megchat: Tor is on from now: the UI and serve answer at this device's onion "
                   "address. The command 'tor off' stops that");
    return true;
}

bool allow_tor_for_link(struct invocation *call, struct span text)
{
    struct link link;
    if (!link_find(text, &link, &call->error))
        return false;
    const uint32_t onions = url_count_onions(&link.addresses);
    const bool has_other_way = onions < link.addresses.count;
    link_free(&link);
    return onions == 0 || allow_tor(call) || has_other_way;
}

bool add_own_onion_address(struct invocation *call, string_list *addresses)
{
    struct signer *key = tor_onion_key(&call->client->home, &call->error);
    if (!key)
        return false;
    string_list_add(addresses, onion_url(&key->id).text);
    signer_free(key);
    return true;
}

bool run_tor(struct invocation *call)
{
    const char *word = argument(call, 0);
    if (word && strcmp(word, "on") != 0 && strcmp(word, "off") != 0)
        return MISUSED(call, "say on or off");
    if (word && !turn(call, strcmp(word, "on") == 0))
        return false;
    if (!tor_is_on(&call->client->home)) {
        say(call->out, "off");
        return true;
    }
    string_list own = {0};
    const bool ok = add_own_onion_address(call, &own);
    VEC_EACH (address, own)
        say(call->out, "on %s", *address);
    string_list_free(&own);
    return ok;
}
