#include "lib/handle/tor.h"

#include "lib/handle/door.h"
#include "net/tor/onion.h"
#include "src/room/link_finder.h"

static bool turn(struct meg *meg, bool on, struct error *error)
{
    if (!tor_turn(&meg->home, on, error))
        return false;
    if (meg->runtime)
        runtime_refresh_tor(meg->runtime);
    meg->needs_wake = true;
    return true;
}

bool tor_allow(struct meg *meg, struct error *error)
{
    if (tor_is_on(&meg->home))
        return true;
    if (!turn(meg, true, error))
        return false;
    client_remark(meg, "Tor is on from now: the UI and serve answer at this device's onion "
                       "address. The command 'tor off' stops that");
    return true;
}

bool tor_allow_for_link(struct meg *meg, struct span text, struct error *error)
{
    struct link link;
    if (!link_find(text, &link, error)) {
        error->code = ERROR_INVALID;
        return false;
    }
    const uint32_t onions = url_count_onions(&link.addresses);
    const bool has_other_way = onions < link.addresses.count;
    link_free(&link);
    return onions == 0 || tor_allow(meg, error) || has_other_way;
}

enum meg_code meg_set_tor(struct meg *meg, bool is_on)
{
    door_enter(meg);
    return door_leave(meg, turn(meg, is_on, &meg->problem));
}

bool tor_add_own_address(struct meg *meg, string_list *addresses, struct error *error)
{
    struct signer *key = tor_onion_key(&meg->home, error);
    if (!key)
        return false;
    string_list_add(addresses, onion_url(&key->id).text);
    signer_free(key);
    return true;
}

enum meg_code meg_onion_address(struct meg *meg, char **address)
{
    string_list own = {0};
    door_enter(meg);
    const bool ok = !tor_is_on(&meg->home) || tor_add_own_address(meg, &own, &meg->problem);
    *address = ok ? result_of_text(own.count > 0 ? own.at[0] : "") : NULL;
    string_list_free(&own);
    return door_leave(meg, ok);
}
