/* QR codes for a terminal. */
#ifndef MEGCHAT_UI_TEXT_QR_H
#define MEGCHAT_UI_TEXT_QR_H

#include "src/base/buffer.h"

/* Adds lines of half blocks, two rows of the code to each. They set their own colours, since a
 * reader wants dark on light whatever the terminal's theme. */
bool qr_draw(const char *text, struct buffer *out, struct error *error);

#endif
