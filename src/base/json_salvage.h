/* Reads what can still be read of a damaged JSON object. */
#ifndef MEGCHAT_BASE_JSON_SALVAGE_H
#define MEGCHAT_BASE_JSON_SALVAGE_H

#include "src/base/json.h"

/* An object with all that is whole before the first damage, and the members that are whole after
 * the last. No string or number in it is cut short. The caller owns it. */
json_t *json_salvage(struct span text);

#endif
