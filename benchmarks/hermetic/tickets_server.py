"""An MCP server that wraps a ticket service. It signs in with urllib, and then uses requests."""
import json
import os
import sys
import urllib.parse
import urllib.request
import uuid
from datetime import datetime, timedelta, timezone
from functools import cache

import requests

BASE = "https://tickets.test"
SECRET = os.environ["TICKETS_CLIENT_SECRET"]


@cache
def session():
    form = urllib.parse.urlencode({"grant_type": "client_credentials", "client_secret": SECRET})
    with urllib.request.urlopen(f"{BASE}/oauth/token", form.encode()) as answer:
        token = json.load(answer)["access_token"]
    signed_in = requests.Session()
    signed_in.headers["Authorization"] = f"Bearer {token}"
    return signed_in


def recent_tickets(days):
    since = datetime.now(timezone.utc) - timedelta(days=days)
    titles, page = [], 1
    while page:
        answer = session().get(f"{BASE}/tickets", params={"since": since.isoformat(), "page": page}).json()
        titles += answer["titles"]
        page = answer["next"]
    return titles


def open_ticket(title):
    ticket = {"id": str(uuid.uuid4()), "title": title, "priority": "normal"}
    stored = session().post(f"{BASE}/tickets", json=ticket).json()
    return f"Opened {stored['id']}" if stored["id"] == ticket["id"] else "The service lost the id"


TOOLS = {tool.__name__: tool for tool in (recent_tickets, open_ticket)}


def result_of(method, params):
    if method == "initialize":
        info = {"name": "tickets", "version": "1.0.0"}
        return {"protocolVersion": params["protocolVersion"], "capabilities": {"tools": {}}, "serverInfo": info}
    if method == "tools/list":
        return {"tools": [{"name": name, "inputSchema": {"type": "object"}} for name in TOOLS]}
    if method != "tools/call":
        return None
    try:
        return {"content": [{"type": "text", "text": json.dumps(TOOLS[params["name"]](**params["arguments"]))}]}
    except Exception as error:
        return {"content": [{"type": "text", "text": repr(error)}], "isError": True}


for line in sys.stdin:
    request = json.loads(line)
    if "id" in request:
        result = result_of(request["method"], request.get("params"))
        answer = {"result": result} if result else {"error": {"code": -32601, "message": "Method not found"}}
        print(json.dumps({"jsonrpc": "2.0", "id": request["id"], **answer}), flush=True)
