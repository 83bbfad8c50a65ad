#include "net/websocket/lobby.h"

#include <stdlib.h>

struct key {
    uint8_t bytes[KEY_BYTES];
};

static struct key key_of(const struct lws *wsi)
{
    struct key key = {{0}};
    memcpy(key.bytes, &(uintptr_t){(uintptr_t)wsi}, sizeof(uintptr_t));
    return key;
}

bool lobby_enter(struct lobby *lobby, const struct lws *wsi, const char *address)
{
    if (!lobby->limits.enter)
        return true;
    if (!lobby->limits.enter(lobby->limits.context, address))
        return false;
    const struct key key = key_of(wsi);
    map_set(&lobby->addresses, &key, copy_string(address));
    return true;
}

void lobby_leave(struct lobby *lobby, const struct lws *wsi)
{
    const struct key key = key_of(wsi);
    char *address = map_get(&lobby->addresses, &key);
    if (!address)
        return;
    map_set(&lobby->addresses, &key, NULL);
    lobby->limits.leave(lobby->limits.context, address);
    free(address);
}

void lobby_free(struct lobby *lobby)
{
    VEC_EACH (slot, lobby->addresses.slots)
        free(slot->value);
    map_free(&lobby->addresses);
}
