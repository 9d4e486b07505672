"""The spark engine as a process sees it: starting, failing to start, ending, and sharing a program's session."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.folders import ROOT
from support.spark_cluster import LOOPBACK, QUICK, free_port

import elchase
from elchase.cli.main import run

HEART = str(ROOT / "examples" / "heart.kb")
needs_proc = pytest.mark.skipif(not Path("/proc/self/cmdline").exists(), reason="finds the JVM through /proc")

PROGRAM = """
import gc, os, signal, sys
from pyspark.sql import SparkSession
import elchase, pyarrow
from elchase.engine.datalog.sql.connecting import connect

session = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").getOrCreate()
context = session.sparkContext
context.setCheckpointDir(sys.argv[1])
context.setJobGroup("mine", "mine")
session.sql("SELECT 1 AS n").createTempView("new_label_1")

def state():
    views = [row.tableName for row in session.sql("SHOW TABLES").collect()]
    active = SparkSession.getActiveSession() is session is SparkSession.builder.getOrCreate()
    return session.conf.getAll, views, active, context.getLocalProperty("spark.jobGroup.id"), signal.getsignal(2)

before = state()
reasoner = elchase.Reasoner(elchase.parse("A ⊑ B\\nA(a)"), "spark")
database = connect("spark")
table = database.filled("given", [pyarrow.table({"n": [1, 2]})])
for rdd in context._jsc.getPersistentRDDs().values():  # as when an executor is lost
    rdd.unpersist(True)
assert sorted(database.rows(f"SELECT * FROM {table.name}")) == [(1,), (2,)]
assert list(reasoner.query("q(?x) :- B(?x)")) == [("a",)]
database.close()
assert state() == before
assert os.listdir(context.getCheckpointDir().removeprefix("file:"))
"""


@pytest.fixture
def start(tmp_path):
    """Runs Python in an empty folder, with a TMPDIR of its own."""
    processes = []
    for name in ("work", "tmp"):
        (tmp_path / name).mkdir()

    def start(*arguments, **variables):
        environment = os.environ | {"TMPDIR": str(tmp_path / "tmp"), **variables}
        environment.pop("PYSPARK_SUBMIT_ARGS", None)
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(
            subprocess.Popen([sys.executable, *arguments], cwd=tmp_path / "work", env=environment, **streams)
        )
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def outcome(process):
    output, errors = process.communicate(timeout=300)
    return process.returncode, output, errors


def jvms(folder):
    """Those whose temporary files are in this folder."""
    found = []
    for entry in Path("/proc").glob("[0-9]*"):
        try:
            if f"-Djava.io.tmpdir={folder}" in (entry / "cmdline").read_text(errors="replace"):
                found.append(entry)
        except OSError:
            continue
    return found


def listening(process):
    """The local addresses of its listening sockets, in the kernel's hexadecimal."""
    try:
        sockets = {os.readlink(each) for each in (process / "fd").iterdir()}
        tables = [path.read_text() for path in (process / "net").glob("tcp*")]
    except OSError:
        return set()
    rows = [line.split() for table in tables for line in table.splitlines()[1:]]
    return {row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets}


def assert_nothing_is_left(folder):
    assert jvms(folder) == []
    assert [*(folder / "work").iterdir(), *(folder / "tmp").iterdir()] == []


@pytest.mark.parametrize("package", ["pyspark", "sqlglot"])
def test_missing_package(package, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "sqlglot", sys)
    monkeypatch.setitem(sys.modules, package, None)
    assert run(["check", HEART, "--engine", "spark"]) == 2
    assert f"needs the package {package}; in a clone of elchase, run: pip install '.[spark]'" in capsys.readouterr().err


def test_master_needs_the_engine(capsys):
    assert run(["check", HEART, "--spark-master", "local[1]"]) == 2
    assert "needs the engine spark" in capsys.readouterr().err
    with pytest.raises(elchase.InputError, match="needs the engine spark"):
        elchase.Reasoner(elchase.load(HEART), "duckdb", spark_master="local[1]")
    with pytest.raises(elchase.InputError, match="needs the engine spark"):
        elchase.Reasoner.open(HEART, spark_master="local[1]")


@pytest.mark.spark
@pytest.mark.parametrize(
    ("options", "variables", "message"),
    [
        (["--spark-master", f"spark://{LOOPBACK}:PORT"], {}, "cannot reach the Spark master"),
        (["--spark-master", f"spark://{LOOPBACK}"], {}, "needs a host and a port"),
        (["--spark-master", "locale"], {}, "is no Spark master"),
        (["--memory-limit", "100MB"], {}, "at least 512MiB"),
        ([], {"JAVA_HOME": "", "PATH": ""}, "Spark needs Java 17 or later, and there is none on the PATH"),
        ([], {"JAVA_HOME": "nowhere"}, "JAVA_HOME (nowhere) has none"),
        ([], {"SPARK_SUBMIT_OPTS": "-Xss1"}, "Spark did not start"),
    ],
)
def test_failing_to_start(start, tmp_path, options, variables, message):
    options = [option.replace("PORT", str(free_port())) for option in options]
    status, output, errors = outcome(start("-m", "elchase", "check", HEART, "--engine", "spark", *options, **variables))
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert_nothing_is_left(tmp_path)


@pytest.mark.spark
@needs_proc
def test_local_session_is_quiet_and_on_loopback(start, tmp_path):
    (tmp_path / "tiny.kb").write_text("A ⊑ B\nA(a)\n", encoding="utf-8")
    process = start("-m", "elchase", "query", "../tiny.kb", "--engine", "spark", "-q", "q(?x) :- B(?x)")
    addresses = set()
    while process.poll() is None:
        addresses.update(*map(listening, jvms(tmp_path)))
        time.sleep(0.5)
    assert outcome(process) == (0, "?x\na\n(1 answer)\n", "")
    assert len(addresses) >= 3
    assert all(address.partition(":")[0].endswith("0100007F") for address in addresses)
    assert_nothing_is_left(tmp_path)


@pytest.mark.spark
@needs_proc
def test_ctrl_c(start, tmp_path):
    process = start("-m", "elchase", "check", HEART, "--engine", "spark")
    while process.poll() is None and not any((tmp_path / "tmp").glob("*/blockmgr-*")):
        time.sleep(0.2)
    time.sleep(3)
    assert jvms(tmp_path)
    process.send_signal(signal.SIGINT)
    status, output, errors = outcome(process)
    assert (status, output, errors.strip()) == (130, "", "error: interrupted")
    assert_nothing_is_left(tmp_path)


@pytest.mark.spark
@needs_proc
def test_timeout_while_starting(start, tmp_path):
    status, output, errors = outcome(start("-m", "elchase", "check", HEART, "--engine", "spark", "--timeout", "2"))
    assert (status, output, errors) == (3, "", "error: no result within the --timeout of 2 s\n")
    assert_nothing_is_left(tmp_path)


@pytest.mark.spark
def test_the_programs_session_and_checkpoint_folder(start, tmp_path):
    variables = {"SPARK_LOCAL_IP": LOOPBACK, "SPARK_SUBMIT_OPTS": QUICK}
    status, _, errors = outcome(start("-c", PROGRAM, str(tmp_path / "checkpoints"), **variables))
    assert status == 0, errors
    assert [path for path in (tmp_path / "checkpoints").rglob("*") if path.is_file()] == []
