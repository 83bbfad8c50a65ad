#!/usr/bin/env python3
"""Repeats what follows "!echo", and accepts each room that is offered: echo_bot.py HOME [LINK]"""
import json
import subprocess
import sys

megchat = subprocess.Popen(["megchat", "--home", sys.argv[1], "rpc", "--reader", "echo"],
                           stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8")


def call(method, **params):
    request = {"jsonrpc": "2.0", "id": method, "method": method, "params": params}
    print(json.dumps(request), file=megchat.stdin, flush=True)


call("nick", name="echo")
for link in sys.argv[2:]:
    call("join", link=link)

for line in megchat.stdout:
    news = json.loads(line)
    kind, event = news.get("method"), news.get("params", {})
    if "error" in news:
        print(f"{news['id']}: {news['error']['message']}", file=sys.stderr)
    if kind == "message" and not event.get("own") and event["body"].startswith("!echo "):
        call("send", room=event["room_id"], text=event["body"][6:], reply=event["event_id"])
    if kind == "offer" and event["offer"]["kind"] != "move" and not event["offer"]["joined"]:
        call("accept", room=event["offer"]["room_id"])
    if "event_id" in event:
        call("handled", room=event["room_id"], event=event["event_id"])
sys.exit(megchat.wait())
