import re
import signal

from testkit.processes import wait_until

LATE = "commands are late"


def test_a_controller_that_keeps_stalling_is_logged_once_and_then_summed_up(processes, client):
    values = {"driver.rate": 200, "safety.command_timeout": 0.1, "reference.motion": "hold"}
    processes.start_graph("sim", None, client.namespace, values, ["plant", "controller"])
    for _ in range(4):
        wait_until(lambda: (s := client.status("plant")) and "enabled" in s.message, "commands")
        processes.send("controller", signal.SIGSTOP)
        client.wait_for_status("plant", LATE)
        processes.send("controller", signal.SIGCONT)
    summary = re.compile(rf"{LATE}.* \((\d+) more times in")
    found = wait_until(lambda: summary.search(processes.output("plant")), "the summary")
    assert int(found[1]) >= 3
    assert processes.output("plant")[: found.start()].count(LATE) == 1
