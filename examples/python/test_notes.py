"""Run from the project's folder: pytest examples/python"""
import json
import subprocess

CASSETTE = "cassettes/notes.mcp.jsonl"


def test_the_server_gives_the_recorded_answers(verify):
    verify(CASSETTE, "--", "node", "examples/notes-server.js")


def test_the_client_searches(replay):
    notes = replay(CASSETTE)

    # A stand-in for your client, which takes notes.url, or notes.command and notes.args.
    params = {"name": "search_notes", "arguments": {"query": "plum", "limit": 10}}
    request = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": params})
    done = subprocess.run([notes.command, *notes.args], input=f"{request}\n", capture_output=True, encoding="utf-8")

    assert "Plum jam" in done.stdout
