/* The commands that the command line and the UI share. chat_commands lists them. */
#ifndef MEGCHAT_UI_COMMANDS_CHAT_H
#define MEGCHAT_UI_COMMANDS_CHAT_H

#include "data/replica/replica.h"
#include "ui/commands/command.h"

bool run_whoami(struct invocation *call);
bool run_nick(struct invocation *call);
bool run_rooms(struct invocation *call);
bool run_status(struct invocation *call);
bool run_topic(struct invocation *call);
bool run_rename(struct invocation *call);
bool run_addresses(struct invocation *call);
bool run_collapse(struct invocation *call);

bool run_invite(struct invocation *call);
bool run_revoke(struct invocation *call);
bool run_links(struct invocation *call);
bool run_admit(struct invocation *call);
bool run_members(struct invocation *call);
bool run_promote(struct invocation *call);
bool run_demote(struct invocation *call);
bool run_ban(struct invocation *call);
bool run_leave(struct invocation *call);
/* Adds the members, by rank and then by name. */
void list_members(struct store *store, index_list *users);
struct ban_reach;
/* Finds whom the argument names, and where else they are. The caller frees that. */
bool survey_for_ban(struct invocation *call, struct user_id *user, struct ban_reach *reach);
/* Names the other rooms of someone who was banned from this one, or left out of its move. */
void say_where_else(const struct invocation *call, struct store *here, const struct user_id *user);

bool run_create(struct invocation *call);
bool run_move(struct invocation *call);
/* Adds those whom its options name. */
bool read_move_terms(struct invocation *call, user_id_list *owners, user_id_list *without);
bool run_offers(struct invocation *call);
bool run_list(struct invocation *call);
bool invite_user(struct invocation *call, const char *name);
/* Adds the link of the offered room that the first argument names. */
bool find_offered_link(struct invocation *call, struct buffer *link);
/* Does offer_upkeep.h's work now, and notes what that wrote to. */
bool tend_offers(struct invocation *call);

bool run_msg(struct invocation *call);
bool run_ignore(struct invocation *call);
bool run_unignore(struct invocation *call);

bool run_edit(struct invocation *call);
bool run_delete(struct invocation *call);
bool run_react(struct invocation *call);
bool run_export(struct invocation *call);
bool run_import(struct invocation *call);
bool run_verify(struct invocation *call);

bool run_notify(struct invocation *call);
bool run_mute(struct invocation *call);
bool run_unmute(struct invocation *call);
bool run_set(struct invocation *call);
bool run_unset(struct invocation *call);
void list_setting_names(string_list *names);

bool run_tor(struct invocation *call);
/* Turns Tor on, and says so if it was off. */
bool allow_tor(struct invocation *call);
/* The same if the link has an onion address. It fails if the link is of no use without. */
bool allow_tor_for_link(struct invocation *call, struct span text);
bool add_own_onion_address(struct invocation *call, string_list *addresses);

#endif
