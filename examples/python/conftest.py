"""pytest fixtures for mcprec. Copy this file beside your tests. It needs only pytest and the standard library."""
import os
import re
import shutil
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

# Runs mcprec with the test's PATH and folder, whatever the client gives it, and keeps its stderr, where misses are told.
LAUNCHER = """
import os, subprocess, sys
log, folder, path, *command = sys.argv[1:]
with open(log, "ab") as stderr:
    sys.exit(subprocess.call(command, cwd=folder, env={**os.environ, "PATH": path}, stderr=stderr))
"""
MISS = re.compile(r"^mcprec: no recording for ", re.MULTILINE)


def mcprec(*words):
    folders = os.pathsep.join([os.path.abspath("node_modules/.bin"), os.environ["PATH"]])
    program = shutil.which("mcprec", path=folders)
    if program is None:
        pytest.fail("mcprec is not installed: npm install --save-dev mcprec", pytrace=False)
    return [program, *map(str, words)]


@pytest.fixture
def verify():
    """verify(cassette, "--", *command) fails the test unless the server gives the recorded answers."""

    def run(*words):
        done = subprocess.run(mcprec("verify", *words), capture_output=True, encoding="utf-8")
        if done.returncode != 0:
            pytest.fail(done.stdout + done.stderr, pytrace=False)

    return run


def listen(command, log):
    """Starts a replay on a free port. Returns its URL, and a function that stops it and completes the log."""
    child = subprocess.Popen([*command, "--listen", "0"], stdin=subprocess.DEVNULL, stderr=subprocess.PIPE)
    said = b""
    for line in child.stderr:
        said += line
        url = re.search(rb"http://\S+/mcp\b", line)
        if url:
            break
    else:
        child.wait()
        pytest.fail(said.decode(errors="replace"), pytrace=False)

    rest = []
    reader = threading.Thread(target=lambda: rest.extend(child.stderr), daemon=True)
    reader.start()

    def stop():
        child.terminate()
        child.wait()
        reader.join(timeout=10)
        with open(log, "ab") as file:
            file.writelines(rest)

    return url.group().decode(), stop


@pytest.fixture
def replay(request, tmp_path_factory):
    """replay(cassette, *flags) gives a url, and a command with args. A miss on either fails the test."""
    log = tmp_path_factory.mktemp("mcprec") / "stderr"
    log.touch()
    stops = []

    def serve(*words):
        command = mcprec("replay", *words)
        url, stop = listen(command, log)
        stops.append(stop)
        args = ["-I", "-c", LAUNCHER, str(log), os.getcwd(), os.environ["PATH"], *command]
        return SimpleNamespace(url=url, command=sys.executable, args=args)

    def finish():
        """Stops the replays, and returns what they said if a request missed."""
        while stops:
            stops.pop()()
        said = log.read_text(encoding="utf-8", errors="replace")
        log.write_text("")
        return said if MISS.search(said) else None

    request.node.finish_replay = finish
    yield serve
    misses = finish()
    if misses:
        pytest.fail(misses, pytrace=False)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    """Fails the test itself. A failure in a fixture's teardown would leave it among those that passed."""
    report = (yield).get_result()
    misses = call.when == "call" and hasattr(item, "finish_replay") and item.finish_replay()
    if misses and report.passed:
        report.outcome, report.longrepr = "failed", misses
    elif misses:
        report.sections.append(("mcprec", misses))
