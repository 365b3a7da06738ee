import socket
import struct
import threading

from testkit.axes import EXAMPLES, PATIENT
from testkit.processes import wait_until


def test_the_example_driver_is_found_by_its_entry_point(
    processes, client, states, tmp_path, monkeypatch
):
    example, info = EXAMPLES / "udp_driver", tmp_path / "ehss_udp_driver-0.1.0.dist-info"
    declared = (example / "pyproject.toml").read_text().partition("[project.entry-points.")[2]
    info.mkdir()
    (info / "METADATA").write_text("Name: ehss-udp-driver\nVersion: 0.1.0\n")
    (info / "entry_points.txt").write_text("[" + declared.replace('"', ""))
    for folder in (example, tmp_path):
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setenv("PYTHONPATH", str(folder), prepend=":")
    device = socket.socket(type=socket.SOCK_DGRAM)
    device.bind(("127.0.0.1", 0))

    def serve():
        with device:
            while (received := device.recvfrom(64))[0]:
                device.sendto(
                    received[0][:4] + struct.pack("<4f", 1e6, 2e6, 3e6, 0.125), received[1]
                )

    threading.Thread(target=serve, daemon=True).start()
    options = "host=127.0.0.1", f"port={device.getsockname()[1]}", "timeout=5"
    processes.start_graph(
        "udp",
        EXAMPLES / "udp_driver/axis.yaml",
        client.namespace,
        {**PATIENT, "driver.options": options},
        ["driver", "controller"],
    )
    client.enable()
    wait_until(lambda: states and states[-1].enabled, "an enabled sample")
    assert (states[-1].pressure_b, states[-1].position, states[-1].simulated) == (2e6, 0.125, False)
