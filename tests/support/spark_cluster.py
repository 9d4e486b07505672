"""A standalone Spark master with two workers, all on loopback."""

import os
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

LOOPBACK = "127.0.0.1"
QUICK = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:ReservedCodeCacheSize=128m"


def free_port():
    with socket.socket() as listener:
        listener.bind((LOOPBACK, 0))
        return listener.getsockname()[1]


@contextmanager
def cluster(folder):
    """Yields the master's URL."""
    import pyspark

    home, port = Path(pyspark.__file__).parent, free_port()
    url = f"spark://{LOOPBACK}:{port}"
    environment = os.environ | {
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": LOOPBACK,
        "SPARK_LOCAL_DIRS": str(folder),
        "SPARK_DAEMON_JAVA_OPTS": f"{QUICK} -Dspark.master.rest.enabled=false",
    }
    processes = []

    def start(name, kind, *arguments):
        command = [home / "bin" / "spark-class", f"org.apache.spark.deploy.{kind}", "--host", LOOPBACK]
        with open(folder / f"{name}.log", "wb") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, "start_new_session": True}
            command += ["--webui-port", "0", *arguments]
            processes.append(subprocess.Popen(command, cwd=folder, env=environment, **streams))

    try:
        start("master", "master.Master", "--port", str(port))
        _await_port(port, processes[0], folder / "master.log")
        for name in ("first", "second"):
            start(name, "worker.Worker", "--cores", "1", "--memory", "2g", "--work-dir", folder / name, url)
        yield url
    finally:
        for process in processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)  # with the executors
            process.wait()


def _await_port(port, process, log):
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if not probe.connect_ex((LOOPBACK, port)):
                return
        time.sleep(0.2)
    raise AssertionError(log.read_text())
