import contextlib
import http.client
import socket
from dataclasses import replace

import pytest

from ehss_observer.core.errors import ConfigError
from ehss_observer.report.live import address, server
from ehss_observer.report.live.server import Site
from ehss_observer.ros.entry import CONFIG_ERROR
from ehss_observer.ros.graph import describe_graph
from testkit.axes import EXAMPLES
from testkit.feeds import live_feed
from testkit.processes import free_port


@pytest.fixture(scope="module")
def port(bench):
    with server.PageServer(Site([live_feed()]), replace(bench.web, hosts=("Crane.Lan",))) as page:
        yield page.server_address[1]


def ask(port, path="/", method="GET", host="localhost"):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as link:
        link.request(method, path, headers={"Host": host})
        answer = link.getresponse()
        answer.read()
        return answer


@pytest.mark.parametrize("host", ["localhost:9", "127.0.0.1", "[::1]:80", "crane.lan.:8642"])
def test_its_own_names_are_answered(port, host):
    answer = ask(port, host=host)
    assert answer.status == 200
    assert "default-src 'none'" in answer.headers["Content-Security-Policy"]


@pytest.mark.parametrize("host", ["", "other.test", "localhost.other.test", "a@localhost", "[x"])
@pytest.mark.parametrize("path", ["/", "/metrics"])
def test_other_names_are_refused(port, host, path):
    assert ask(port, path, host=host).status == 403


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
def test_it_only_shows(port, method):
    assert ask(port, method=method).status == 405


@pytest.mark.parametrize("path", ["/../site.py", "/static/page.js", "/nothing"])
def test_no_other_file_is_served(port, path):
    assert ask(port, path).status == 404


def test_hung_clients_give_way_to_new_ones(port, monkeypatch):
    monkeypatch.setattr(server, "PATIENCE", 1e3)
    with contextlib.ExitStack() as stack:
        hung = [
            stack.enter_context(socket.create_connection(("127.0.0.1", port), 30))
            for _ in range(server.MOST_CONNECTIONS + 5)
        ]
        assert ask(port, "/state.json").status == 200
        assert hung[0].recv(1) == b""


def test_half_a_request_is_hung_up_on(port, monkeypatch):
    monkeypatch.setattr(server, "PATIENCE", 0.1)
    with socket.create_connection(("127.0.0.1", port), 30) as hung:
        hung.sendall(b"GET / HTTP/1.1\r\n")
        assert hung.recv(1) == b""


def test_a_busy_port_is_refused_before_anything_starts(port):
    with pytest.raises(ConfigError, match=f"127.0.0.1, port {port}: Address already in use"):
        describe_graph("sim", overrides={"web.port": port})


def test_auto_passes_over_a_busy_port(port, bench, monkeypatch):
    monkeypatch.setattr(address, "USUAL_PORT", port)
    assert address.free_port(bench.web) not in (0, port)


def test_an_arm_has_one_page_whose_end_does_not_end_the_run():
    arm = str(EXAMPLES / "arm/arm.yaml")
    assert "web" not in [spec.name for spec in describe_graph("sim", arm, "arm")]
    specs = describe_graph("sim", arm, "arm", overrides={"web.port": free_port()})
    (web,) = (spec for spec in specs if spec.name == "web")
    assert web.namespace == "/arm"
    assert not web.ends_the_run(CONFIG_ERROR)
