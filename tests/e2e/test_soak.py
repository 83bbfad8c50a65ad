"""Three relays and three NATS servers under every accident in turn, while clients write.

$SOAK_SECONDS sets for how long new rounds of accidents begin, and $SOAK_SEED their order.
"""
import collections
import concurrent.futures
import json
import os
import random
import threading
import time

from harness import slow, wait_for
from nats_cluster import SHARDS, Cluster


class Soak:
    def __init__(self, lab, seed):
        self.lab, self.random = lab, random.Random(seed)
        self.cluster = Cluster(lab, 3, password="right")
        self.relays = [self.cluster.relay(f"relay{number}", "--idle", "5") for number in range(3)]
        self.is_over = threading.Event()
        # By link.
        self.acknowledged = collections.defaultdict(set)
        self.refusals = 0

    def count(self):
        return sum(map(len, list(self.acknowledged.values())))

    def write(self, number):
        """Talks in a room, then leaves it for good, so that no client can mend what is lost."""
        choose = random.Random(number)
        while not self.is_over.is_set():
            home = self.lab.home(f"writer{number}-{choose.random()}")
            home("create", "room")
            link, unsent = home.offline("invite", "room"), []
            for _ in range(choose.randint(1, 40)):
                unsent += home.offline("send", "room", "-", stdin="soak\n" * 5).split()
                if choose.random() < 0.1:
                    home.offline("delete", "room", unsent[-1])
                url = choose.choice(self.relays).url
                if home.call("sync", "room", url, code=None).returncode == 0:
                    self.acknowledged[link].update(unsent)
                    unsent = []
                else:
                    self.refusals += 1
                if self.is_over.wait(0.1):
                    return

    def see_progress(self):
        goal = self.count() + 50
        wait_for(lambda: self.count() >= goal, self.logs)

    def see_outage(self, cause):
        wait_for(lambda: any(cause in relay.page("readyz")[1] for relay in self.relays), self.logs)

    def logs(self):
        return "\n".join(relay.log()[-1500:] for relay in self.relays)

    def kill_a_relay(self):
        relay = self.random.choice(self.relays)
        relay.kill()
        self.see_progress()
        relay.start()

    def restart_a_relay(self):
        relay = self.random.choice(self.relays)
        relay.stop()
        relay.start()

    def kill_a_server(self):
        number = self.random.randrange(3)
        self.cluster.kill(number)
        self.see_progress()
        self.cluster.start(number)

    def restore(self):
        self.cluster.back_up()
        self.see_progress()
        self.cluster.restore()

    def purge(self):
        self.cluster.purge(self.random.sample(SHARDS, 6))

    def fill_the_store(self):
        self.cluster.set_full(True)
        self.see_outage("is full")
        self.cluster.set_full(False)

    def change_the_password(self):
        self.cluster.set_password("wrong")
        self.see_outage("credentials")
        self.cluster.set_password("right")

    def run(self, seconds):
        accidents = [self.kill_a_relay, self.restart_a_relay, self.kill_a_server, self.restore,
                     self.purge, self.fill_the_store, self.change_the_password]
        done, end = collections.Counter(), time.monotonic() + seconds
        while not done or time.monotonic() < end:
            for accident in self.random.sample(accidents, len(accidents)):
                self.see_progress()
                accident()
                done[accident.__name__] += 1
        self.see_progress()
        return done

    def missing(self, relay):
        """Drops the rooms that the relay serves whole, and returns how many are left."""
        for link, events in list(self.acknowledged.items()):
            home = self.lab.home(f"reader{self.random.random()}")
            joined = home.call("join", f"{link},{relay.url}", code=None)
            log = home.call("log", "room", "--json", code=None).stdout
            served = {json.loads(line)["event_id"] for line in log.splitlines()}
            if joined.returncode == 0 and events <= served:
                del self.acknowledged[link]
        return len(self.acknowledged)


@slow
def test_every_acknowledged_message_outlasts_every_accident(lab):
    soak = Soak(lab, int(os.environ.get("SOAK_SEED", 1)))
    with concurrent.futures.ThreadPoolExecutor() as pool:
        writers = [pool.submit(soak.write, number) for number in range(3)]
        try:
            accidents = soak.run(int(os.environ.get("SOAK_SECONDS", 0)))
        finally:
            soak.is_over.set()
        for writer in writers:
            writer.result()
    print(f"{soak.count()} messages acknowledged in {len(soak.acknowledged)} rooms, "
          f"{soak.refusals} syncs failed; accidents: {dict(accidents)}")
    start = time.monotonic()
    for relay in soak.relays:
        relay.ready()
    wait_for(lambda: all(relay.metrics()["megchat_unchecked_rooms"] == 0 for relay in soak.relays))
    print(f"the relays had settled after {time.monotonic() - start:.0f} s")
    # A relay may take until its next audit to notice the last accident.
    fresh = soak.cluster.relay("fresh")
    print(f"a fresh relay did not serve {soak.missing(fresh)} rooms whole at the first try")
    wait_for(lambda: soak.missing(fresh) == 0, lambda: f"{list(soak.acknowledged)}\n{soak.logs()}")
