/* What --json prints and rpc answers. docs/commands.md lists the fields. The caller owns each
 * result. */
#ifndef MEGCHAT_UI_COMMANDS_JSON_H
#define MEGCHAT_UI_COMMANDS_JSON_H

#include "lib/meg.h"
#include "ui/text/ranks.h"

#include <jansson.h>

extern const char *const notify_words[];

json_t *json_of_texts(const char *const *texts);
json_t *json_of_room(const struct meg_room *room);
json_t *json_of_channel(const struct meg_channel *channel);
json_t *json_of_member(const struct meg_member *member, bool is_waiting);
json_t *json_of_person(const struct meg_person *person);
json_t *json_of_device(const struct meg_device *device);
json_t *json_of_link(const struct meg_link *link);
json_t *json_of_offer(const struct meg_offer *offer);
json_t *json_of_message(const struct meg_message *message, bool with_room);
json_t *json_of_change(const struct meg_change *change);
/* "message", "edit" and so on. */
const char *json_change_name(const struct meg_change *change);
enum meg_code json_of_status(struct meg *meg, const char *room, json_t **status);

#endif
