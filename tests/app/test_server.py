"""The records are confidential. Each request here goes to a server that the test has started."""

import http.client
import signal
import socket
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from helpers import refusal
from served import served
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from slam.app.private_folder import on_console_event, remove_the_dead


@pytest.fixture(scope="module")
def link(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server")) as (_, link):
        yield urlsplit(link)


def answer(link, path, method="GET", **headers):
    connection = http.client.HTTPConnection(link.hostname, link.port, timeout=60)
    connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    return connection.getresponse()


def test_the_link_opens_a_page_that_may_reach_nothing_else(link):
    page = answer(link, link.path)
    assert (link.hostname, page.status) == ("127.0.0.1", 200)
    assert len(link.path) > 40
    assert "default-src 'self'" in page.headers["content-security-policy"]
    assert page.headers["cache-control"] == "no-store"
    assert b"//" not in page.read()


@pytest.mark.parametrize(
    ("method", "rest"),
    [
        ("GET", ""),
        ("GET", "lib/slam-0.2.0/page.js"),
        ("POST", "session/1/upload/1"),
        ("GET", "session/1/download/download_0"),
    ],
)
def test_nothing_is_served_without_the_key(link, method, rest):
    for wrong in ("/", link.path[:-2] + "/", link.path[:-1] + "x/", "/%C3%A9/"):
        assert answer(link, wrong + rest, method).status == 403


def test_other_host_names_and_other_sites_are_refused(link):
    for host in (f"localhost:{link.port}", f"example.test:{link.port}", "127.0.0.1"):
        assert answer(link, link.path, Host=host).status == 403
    assert answer(link, link.path, "POST", Origin="http://example.test").status == 403


def test_a_socket_needs_the_key_and_the_pages_own_origin(link):
    address, own = f"ws://{link.netloc}", f"http://{link.netloc}"
    with connect(f"{address}{link.path}websocket/", origin=own, proxy=None, open_timeout=60) as opened:
        assert "sessionId" in opened.recv()
    for path, origin in (("/", own), (link.path, "http://example.test")):
        with pytest.raises(InvalidStatus, match="403"):
            connect(f"{address}{path}websocket/", origin=origin, proxy=None)


def test_an_oversized_upload_is_refused_before_it_is_sent(link):
    refused = answer(link, f"{link.path}session/1/upload/1", "POST", Content_Length=str(1 << 40))
    assert (refused.status, refused.read()[:17]) == (413, b"Over the limit of")


@pytest.mark.skipif(sys.platform != "linux", reason="the table of sockets is Linux's")
def test_it_listens_on_this_computer_alone(link):
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
    assert {row[1] for row in rows if row[1].endswith(f":{link.port:04X}")} == {f"0100007F:{link.port:04X}"}


@pytest.mark.skipif(sys.platform == "win32", reason="signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_uploads_are_deleted_on_exit(name, link):
    with served(Path.cwd()) as (process, own):
        assert urlsplit(own).path != link.path
        assert answer(urlsplit(own), urlsplit(own).path).status == 200
        (folder,) = Path().iterdir()
        assert folder.stat().st_mode & 0o077 == 0
        (folder / "work/records.csv").write_text("confidential")
        process.send_signal(getattr(signal, name))
        assert process.wait(60) == 0
    assert list(Path().iterdir()) == []


def test_the_uploads_of_a_killed_page_go_at_the_next_start_and_nothing_else_does():
    Path("slam-of-someone-else").mkdir()
    with served(Path.cwd()):
        living = set(Path().iterdir())
        with served(Path.cwd()) as (process, _):
            process.kill()
        (dead,) = set(Path().iterdir()) - living
        remove_the_dead(Path.cwd())
        assert set(Path().iterdir()) == living
        assert not dead.exists()


@pytest.mark.parametrize(("event", "is_kept"), [(0, True), (2, False), (6, False)])
def test_closing_a_windows_console_in_simulation(event, is_kept):
    Path("uploads/work").mkdir(parents=True)
    Path("uploads/work/records.csv").touch()
    assert on_console_event(Path("uploads"))(event) is False
    assert Path("uploads").exists() == is_kept


def test_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another" in refusal("app", "--port", taken.getsockname()[1])


def test_without_the_extra(monkeypatch):
    monkeypatch.setattr("slam.cli.page.find_spec", lambda _: None)
    assert "reports/run.py app" in refusal("app")
