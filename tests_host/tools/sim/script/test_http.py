"""``requests``, ``ssl`` and the streams of ``asyncio``, against servers that the tests start on loopback."""

import json
import shutil
import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest


class EchoHandler(BaseHTTPRequestHandler):
    """Redirects /old, and describes any other request in JSON."""

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        reply = json.dumps([self.command, self.path, body, self.headers["Content-Type"], self.headers["Authorization"]])
        self.send_response(303 if self.path == "/old" else 200)
        self.send_header("Location", "/new")
        self.end_headers()
        self.wfile.write(reply.encode())

    do_POST = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def serving(context=None):
    with HTTPServer(("127.0.0.1", 0), EchoHandler) as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server.server_port
        finally:
            server.shutdown()
            thread.join()


def test_requests(run_script):
    with serving() as port:
        sim = run_script(f"""
            import network, urequests, requests
            reply = urequests.get("http://127.0.0.1:{port}/a?b=1", auth=("u", "p"))
            print(reply.status_code, reply.reason, reply.headers["Location"], reply.json())
            reply.close()
            print(requests.post("http://localhost:{port}", json={{"on": 1}}).json())
            print(requests.post("http://127.0.0.1:{port}/old", data="x").text)
        """)
    assert sim.lines == [
        "200 b'OK' /new ['GET', '/a?b=1', '', None, 'Basic dTpw']",
        """['POST', '/', '{"on": 1}', 'application/json', None]""",
        '["GET", "/new", "", null, null]',
    ]


def test_a_request_to_a_silent_server_times_out_or_ends_with_the_run(run_script):
    text = """
        import requests, socket
        silent = socket.socket()
        silent.listen(2)
        url = "http://127.0.0.1:%d/" % silent.getsockname()[1]
        try:
            requests.get(url, timeout=0.01)
        except OSError as error:
            print(error.args[1])
        requests.get(url)
    """
    sim = run_script(text, 2)
    assert (sim.lines, sim.finished) == (["ETIMEDOUT"], False)


def test_the_users_own_requests_comes_first(save, run_script):
    save("def get(url): print('mine')", "urequests.py")
    assert run_script("import urequests\nurequests.get('')").lines == ["mine"]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_checks_a_certificate_only_when_asked_to(run_script, tmp_path):
    pem = tmp_path / "server.pem"
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", pem]
    subprocess.run(["openssl", "req", "-x509", *key, "-subj", "/CN=x", "-out", pem], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    with serving(context) as port:
        sim = run_script(f"""
            import requests, socket, ssl
            print(requests.get("https://127.0.0.1:{port}/a").json()[1])
            for mode in ssl.CERT_NONE, ssl.CERT_REQUIRED:
                plain = socket.socket()
                plain.connect(("127.0.0.1", {port}))
                try:
                    stream = ssl.wrap_socket(plain, cert_reqs=mode)
                except ValueError:
                    print("refused")
                else:
                    stream.write("GET / HTTP/1.0\\r\\n\\r\\nunsent", 18)
                    print(stream.readline())
        """)
    assert sim.lines == ["/a", r"b'HTTP/1.0 200 OK\r\n'", "refused"]


def test_an_asyncio_server_takes_text_and_listens_on_the_boards_address(run_script):
    text = """
        import asyncio, network
        async def serve(reader, writer):
            writer.write("got " + (await reader.readline()).decode())
            await writer.drain()
            await writer.wait_closed()
        async def main():
            async with await asyncio.start_server(serve, "0.0.0.0", 0):
                reader, writer = await asyncio.open_connection("localhost", int(open("port").read()))
                await writer.awrite("hello\\n")
                print(await reader.read(-1))
        asyncio.run(main())
    """
    addresses = []

    def on_listen(address):
        addresses.append(address.partition(",")[0])
        with open("port", "w") as file:  # a run's working directory is the script's folder
            file.write(address.split()[-1])

    sim = run_script(text, prepare=lambda sim: sim.on_listen(on_listen))
    assert (sim.lines, addresses) == ([r"b'got hello\n'"], ["127.0.0.1"])
