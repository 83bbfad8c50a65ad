/* Turns what a terminal sends into keys. It goes by the shape of a sequence and not by $TERM, which
 * is often wrong, and no part of a sequence that it does not know comes out as text. */
#ifndef MEGCHAT_UI_TEXT_KEY_DECODER_H
#define MEGCHAT_UI_TEXT_KEY_DECODER_H

#include "ui/text/key.h"

/* Takes one key from the front of the bytes, and returns its length; 0 if it is incomplete. A byte
 * past ASCII comes out as it is, and an unknown sequence as PRESS_OTHER. */
size_t key_decode(struct span bytes, int32_t *key);

#endif
