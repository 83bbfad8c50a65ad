/* The keys, as help lists them. */
#ifndef MEGCHAT_UI_TERMINAL_KEY_HELP_H
#define MEGCHAT_UI_TERMINAL_KEY_HELP_H

extern const char keys_help[];

#endif
