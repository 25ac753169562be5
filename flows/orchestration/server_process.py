"""Prefect's server on loopback, as a child process that cannot outlive its parent.

It prints its port once it answers, and stops when its standard input closes.
"""

import gc
import os
import socket
import sys
import threading
import time

# Prefect's services sometimes hang when they are stopped soon after starting.
_SECONDS_TO_STOP = 10


def main(port: int, embedded: bool) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    port = listener.getsockname()[1]
    to_parent, sys.stdout = sys.stdout, sys.stderr
    # By default any page open in a browser on this machine could start runs.
    origins = f"http://127.0.0.1:{port},http://localhost:{port}"
    os.environ.setdefault("PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS", origins)

    # Nearly all that starting makes is kept, and looking for garbage in it takes seconds.
    gc.disable()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=embedded, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="on"))

    def announce() -> None:
        while not server.started:
            time.sleep(0.05)
        gc.enable()
        print(port, file=to_parent, flush=True)

    def follow_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True
        time.sleep(_SECONDS_TO_STOP)
        os._exit(1)

    for watch in (announce, follow_parent):
        threading.Thread(target=watch, daemon=True).start()
    server.run(sockets=[listener])


if __name__ == "__main__":
    main(int(sys.argv[1]), embedded=sys.argv[2] == "embedded")
    # Unloading Prefect's modules takes seconds, and the database is closed by now.
    os._exit(0)
