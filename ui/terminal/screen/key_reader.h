/* Reads keys from the terminal, also when a slow link delivers one in parts. */
#ifndef MEGCHAT_UI_TERMINAL_SCREEN_KEY_READER_H
#define MEGCHAT_UI_TERMINAL_SCREEN_KEY_READER_H

#include "ui/text/key.h"

/* NO_KEY if none is there. Between PRESS_PASTE_START and PRESS_PASTE_END come only characters. */
int32_t key_reader_next(void);

#endif
