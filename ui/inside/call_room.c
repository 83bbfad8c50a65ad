#include "ui/inside/call_room.h"

#include "lib/notices.h"
#include "lib/result.h"

bool use_room(struct invocation *call, struct store *store)
{
    call->store = store;
    call->room = store ? result_id(room_id_text(store_id(store))) : (struct meg_id){""};
    return store != NULL;
}

void follow_room_of(struct invocation *call)
{
    struct room_id id;
    if (room_id_parse(span_of(call->room.text), &id))
        call->store = replica_find(call->client->replica, &id);
}

bool wrote(struct invocation *call, bool ok)
{
    if (ok)
        client_wrote(call->client, call->store);
    return ok;
}

void say_notices(const struct invocation *call, struct store *store)
{
    notices_remark(call->client, store);
    say_remarks(call);
}
