"""The suspects come from the observer's posterior to their own topic."""

from ehss_msgs import msg

from ehss_observer.model.parts import ByPart, Causes
from ehss_observer.ros.messages.conversions import observer_state_message
from ehss_observer.ros.messages.suspects import is_news, read_causes
from ehss_observer.ros.runtime import qos
from ehss_observer.verdict.assessment import UNKNOWN
from ehss_observer.verdict.input_problems import Problem
from testkit.processes import wait_until
from testkit.replay import play_until, state_sender


def test_the_monitor_is_told_all_causes_and_any_change_at_once():
    causes = Causes(ByPart(relief_a=0.75, pump=0.5), 8e6, 0.25, 0.125)
    assert read_causes(observer_state_message(UNKNOWN, Problem(), causes)) == causes
    assert not is_news(causes._replace(air=0.251), causes)
    for other in (Causes(), causes._replace(opening=7e6), causes._replace(friction=0.5)):
        assert is_news(other, causes)


def test_a_leaks_part_is_published_and_its_repair_takes_it_back(watch, client, leaking):
    heard = client.listen(msg.Suspects, "suspects", qos.LATCHED)
    states = client.listen(msg.ObserverState, "observer_state", qos.LATCHED)
    watch({})

    def parts():
        return {each.part for each in heard[-1].suspects if each.probability > 0.5} if heard else {}

    both = {"piston_seal", "line_b"}
    play_until(lambda: parts() == both, "both parts", state_sender(client), leaking, speed=3)
    assert "the piston's seal" in heard[-1].text
    wait_until(lambda: both <= {each.part for each in states[-1].parts}, "the observer's word")
    late = client.listen(msg.Suspects, "suspects", qos.LATCHED)
    wait_until(lambda: late and late[0].suspects, "the latched message")
    wait_until(lambda: client.trigger("note_repair/line_b").success, "the repair")
    wait_until(lambda: parts() == {"piston_seal"}, "the other part alone")
