#!/usr/bin/env python3
"""prompt.py GP...   At gp's prompt, Ctrl-C ends a computation, keeps the variables and leaks nothing.

Each public function has help."""

import os
import pty
import re
import select
import signal
import sys

pid, terminal = pty.fork()
if pid == 0:
    os.execvp(sys.argv[1], sys.argv[1:])


def wait_for(words: str) -> None:
    seen = b""
    while words.encode() not in seen:
        if not select.select([terminal], [], [], 30)[0]:
            os.kill(pid, signal.SIGKILL)
            sys.exit(f"gp never printed {words!r}: {seen!r}")
        seen += os.read(terminal, 4096)


def send(line: str) -> None:
    os.write(terminal, line.encode() + b"\n")


send("default(histsize, 1); kept = 6*7; heap = vectorsmall(2); told = 0; tell(stage, done, total) = if (!told, told = 1; print(111*5));")
for field in ["7", 'matconcat([etalefieldpari(Mod(1, 7)); ["sub", (a, b) -> tell(); a - b]])']:
    for attempt in (1, 2):
        send(f'told = 0; etaleh1(y^2 - x^19 - x - 3, 3, {field}, ["progress", tell]);')
        wait_for("555")
        os.write(terminal, b"\x03")
        wait_for("user interrupt")
        send(f"heap[{attempt}] = getheap()[1]; print(111*6);")
        wait_for("666")
    send("print([kept, heap[2] - heap[1], etaleinvariants(etaleh1(y^2 - x^3 - 1, 2, 7))]);")
    wait_for("[42, 0, [2, 2]]")
with open(sys.argv[-1], encoding="utf-8") as source:
    for name in re.findall(r"^(etale[a-z0-9]+)\(", source.read(), re.MULTILINE):
        send(f"?{name}")
        wait_for("): ")
        send("print(111*7);")
        wait_for("777")
send("quit")
print("ok Ctrl-C")
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
