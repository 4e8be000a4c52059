"""The lab behind a real nginx on loopback, set up by the very block that docs/lab-server.md prints."""

import os
import re
import secrets
import shutil
import socket
import ssl
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import httpx
import pytest

from equilibrium import InputError
from experiments.lab.addresses import checked_public_url
from experiments.lab.basics import limits
from experiments.lab.server import welcome
from experiments.lab.storage.documents import document_of
from tests.experiments.lab.conftest import serving
from tests.experiments.lab.people import Caller, lesson
from tests.experiments.lab.test_uploads import encoded

GUIDE = Path(__file__).parents[3] / "docs" / "lab-server.md"
CERTIFICATE = (
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=127.0.0.1 "
    "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
)


def program(name):
    if path := shutil.which(name) or shutil.which(name, path="/usr/sbin"):
        return path
    give_up = pytest.fail if os.environ.get("RELIEF_REQUIRE_PROXY") == "1" else pytest.skip
    give_up(f"{name} is not installed.")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def nginx(folder, port, lab_port):
    subprocess.run([program("openssl"), *CERTIFICATE.split()], cwd=folder, check=True, capture_output=True)
    block = re.search(r"```nginx\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)[1]
    own = {
        "listen 443": f"listen 127.0.0.1:{port}",
        ":8000": f":{lab_port}",
        "/etc/ssl/relief": folder.as_posix(),
    }
    for printed, ours in own.items():
        assert printed in block
        block = block.replace(printed, ours)
    paths = "".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}"
        f"http {{ access_log access.log; {paths} {block} }}"
    )
    with subprocess.Popen([program("nginx"), "-p", folder, "-c", folder / "nginx.conf"]) as process:
        try:
            while not (folder / "nginx.pid").exists():  # Written once it listens.
                assert process.poll() is None, "nginx did not start"
                time.sleep(0.02)
            yield
        finally:
            process.terminate()


def test_homework_is_played_and_graded_over_https(tmp_path):
    program("nginx")
    url = f"https://127.0.0.1:{(port := free_port())}"
    with serving(tmp_path / "lab.db", url) as (lab_port, key), nginx(tmp_path, port, lab_port):
        trust = ssl.create_default_context(cafile=tmp_path / "certificate.pem")
        http = httpx.Client(base_url=url, verify=trust, trust_env=False, timeout=120)
        with closing(Caller(port, key, http)) as instructor, ThreadPoolExecutor(1) as phone:
            student = instructor.with_secret(secrets.token_hex(20))
            # The proxy is on the lab's computer, but its visitors are not.
            assert "lesson-1" not in student.request("GET", "/api/scenarios").text
            assert student.request("GET", "/teach/").headers["location"] == f"{url}/teach"
            largest = document_of(lesson(1)).encode().ljust(limits.UPLOAD_BYTES)
            added = instructor.post("/api/scenarios", **encoded("mine.json", largest))["scenario"]
            code = instructor.create(added["id"], pace="self", humans="carrier", rounds=2)
            invitation = instructor.get(f"/api/games/{code}/invitation")
            assert ([each["url"] for each in invitation["addresses"]], invitation["open_to_room"]) == (
                [url],
                True,
            )

            screen = student.post(f"/api/play/{code}/join", name="Ana", student_number="X00731")
            news = phone.submit(student.get, f"/api/play/{code}?after={screen['version']}")
            student.post(f"/api/play/{code}/move", round=1, surcharge=5)
            assert news.result()["round"] == 2
            student.post(f"/api/play/{code}/move", round=2, surcharge=6)
            assert b"X00731,Ana,1," in instructor.get("/api/gradebook.csv")
            assert student.request("GET", "/api/gradebook.csv").status_code == 401
    log = (tmp_path / "access.log").read_text()
    assert code in log
    assert not [secret for secret in (key, student.secret, "X00731") if secret in log]


def test_the_public_address_is_checked_and_printed():
    text = welcome("127.0.0.1", 8000, "KEY", Path("lab.db"), checked_public_url("https://lab.example.edu/"))
    assert "https://lab.example.edu/teach#key=KEY" in text
    assert "pass requests to http://127.0.0.1:8000" in text
    for wrong in ("lab.example.edu", "https://example.edu/lab", "https://", "ftp://example.edu"):
        with pytest.raises(InputError, match="--public-url must be an address such as"):
            checked_public_url(wrong)
