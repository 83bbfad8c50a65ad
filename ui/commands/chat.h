/* The commands that the command line and the UI share. chat_commands lists them. */
#ifndef MEGCHAT_UI_COMMANDS_CHAT_H
#define MEGCHAT_UI_COMMANDS_CHAT_H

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
bool run_create(struct invocation *call);
bool run_move(struct invocation *call);
bool run_offers(struct invocation *call);
bool run_list(struct invocation *call);
bool run_msg(struct invocation *call);
bool run_ignore(struct invocation *call);
bool run_unignore(struct invocation *call);
bool run_edit(struct invocation *call);
bool run_delete(struct invocation *call);
bool run_react(struct invocation *call);
bool run_channel(struct invocation *call);
bool run_channels(struct invocation *call);
bool run_archive(struct invocation *call);
bool run_reserve(struct invocation *call);
bool run_pin(struct invocation *call);
bool run_unpin(struct invocation *call);
bool run_poll(struct invocation *call);
bool run_vote(struct invocation *call);

bool run_export(struct invocation *call);
bool run_import(struct invocation *call);
bool run_verify(struct invocation *call);
bool run_alias(struct invocation *call);
bool run_devices(struct invocation *call);
bool run_notify(struct invocation *call);
bool run_mute(struct invocation *call);
bool run_unmute(struct invocation *call);
bool run_set(struct invocation *call);
bool run_unset(struct invocation *call);
bool run_tor(struct invocation *call);

/* Makes the private room with the user of the first argument the call's room. */
bool open_conversation(struct invocation *call);
/* The command `verify` when it names someone. */
bool verify_person(struct invocation *call);
/* As lines of text, with what to do next; and as a QR code. */
void add_safety_number(const struct meg_person *person, bool in_ui, struct buffer *out);
bool add_safety_code(const struct meg_person *person, struct buffer *out, struct error *error);
#define REPLACE_QUESTION                                                                           \
    "Give up your key for a new one, because it is lost or stolen? Moderators then have to admit " \
    "you again, and the rooms that you own move. (y/n)"
/* The first writes a new file. */
bool identity_export_to(struct meg *meg, const char *path, const char *passphrase,
                        struct error *error);
bool identity_read_export(const char *path, struct buffer *text, struct error *error);
/* To a new file: the signed events, or a transcript. */
bool export_to_file(struct meg *meg, const char *room, const char *path, bool as_transcript,
                    struct error *error);
/* Adds the relay that the most of the user's rooms publish, if any does. */
void add_usual_relay(struct meg *meg, struct buffer *url);
void list_setting_names(string_list *names);
/* A copy, for the caller to free. */
struct settings;
void read_settings(struct meg *meg, struct settings *settings);
/* forgetting.c */
/* What the UI keeps its drafts and its input history under. */
#define SAVED_INPUT_NAME "input"
bool run_timer(struct invocation *call);
bool run_history(struct invocation *call);
bool run_forget(struct invocation *call);
/* Fails as that would. Else it gives the question to ask first, and the room. */
bool describe_forgetting(struct invocation *call, struct buffer *question, struct meg_id *id);

#endif
