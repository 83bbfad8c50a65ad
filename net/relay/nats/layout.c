#include "net/relay/nats/layout.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "src/base/public_base64.h"

struct nats_name layout_name(const char *format, ...)
{
    struct nats_name name;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name.text, sizeof name.text, format, arguments);
    va_end(arguments);
    return name;
}

uint32_t layout_shard(const struct room_id *room)
{
    return (room->bytes[0] * 256U + room->bytes[1]) % SHARD_COUNT;
}

struct nats_name layout_stream(uint32_t stream)
{
    if (stream < SHARD_COUNT)
        return layout_name("MEGCHAT2_%u", stream);
    return layout_name(stream == FIRST_LAYOUT ? "MEGCHAT" : "MEGCHAT2_FILES");
}

struct nats_name layout_prefix(uint32_t stream)
{
    if (stream < SHARD_COUNT)
        return layout_name("megchat2.%u.", stream);
    return layout_name(stream == FIRST_LAYOUT ? "megchat." : "megchat2-files.");
}

struct nats_name layout_room(uint32_t stream, const struct room_id *room, const char *ending)
{
    return layout_name("%s%s%s", layout_prefix(stream).text, id_text('\0', room->bytes).text,
                       ending);
}

struct nats_name layout_event(uint32_t stream, const struct room_id *room,
                              const struct event_id *event)
{
    return layout_name("%s%s", layout_room(stream, room, ".").text,
                       id_text('\0', event->bytes).text);
}

struct nats_name layout_live(const struct room_id *room)
{
    return layout_name(LIVE_PREFIX "%u.%s", layout_shard(room), id_text('\0', room->bytes).text);
}

struct nats_name layout_signals(const struct room_id *room)
{
    return layout_name(SIGNALS_PREFIX "%s", id_text('\0', room->bytes).text);
}

bool layout_parse(const char *subject, struct room_id *room, const char **rest)
{
    for (const char *token = strchr(subject, '.'); token; token = strchr(token, '.')) {
        const size_t length = strcspn(++token, ".");
        *rest = token + length;
        if (public_base64_decode(ALPHABET_URL_SAFE, (struct span){token, length}, room->bytes,
                                 KEY_BYTES))
            return true;
    }
    return false;
}
