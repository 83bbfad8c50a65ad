/* A room's notices, above the status bar until the user puts them away or they no longer hold. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_BANNER_H
#define MEGCHAT_UI_TERMINAL_VIEWS_BANNER_H

#include "lib/notices.h"
#include "ui/terminal/screen.h"

/* The one that shows, or NULL. */
const struct notice *banner_notice(const notice_list *notices);
/* Takes its rows off the bottom of the area. */
void banner_draw(const notice_list *notices, struct area *area);
/* Puts away the one that shows, if that can be done. */
bool banner_dismiss(struct store *store, notice_list *notices, struct error *error);

#endif
