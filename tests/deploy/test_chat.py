import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from streamrecon.daemon.events.messenger import Messenger
from streamrecon.runfolder.layout import Layout
from tests.daemon.support import wait_for
from tests.daemon.test_events import summary
from tests.deploy.support import DEPLOY


def test_the_example_posts_an_event_as_text_and_tries_again(tmp_path, monkeypatch):
    posts = []

    class Webhook(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            posts.append((self.path, self.headers["Content-Type"], json.loads(body)))
            self.send_response(503 if len(posts) == 1 else 200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Webhook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("CHAT_WEBHOOK_URL", f"http://127.0.0.1:{server.server_port}/hook")
        monkeypatch.setenv("no_proxy", "*")
        messenger = Messenger(DEPLOY / "post_to_chat.py", Layout(tmp_path), {}, lambda: None)
        warning = {"code": "files_rejected", "message": "<!channel>.star: 3 Å"}
        messenger.observe(summary(warnings=[warning]), None)
        wait_for(lambda: len(posts) == 2)
        messenger.close()
        server.shutdown()
    assert posts == [posts[0]] * 2
    path, kind, message = posts[0]
    assert (path, kind) == ("/hook", "application/json")
    assert message["text"].startswith(f"{tmp_path} on ")
    assert message["text"].endswith(": &lt;!channel&gt;.star: 3 Å")
