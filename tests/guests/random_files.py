"""Does random things to files, and logs every answer as a trial row, which a replay has to come to as well.

It waits for the file `/data/go`, so that the test can first limit the size of its files to `LIMIT`.
"""

import hashlib
import os
import random
from collections.abc import Callable

import onset

LIMIT = 1_000_000
ASSETS = "a.csv .DS_Store .hidden/b.csv sub sub/c.csv sub/empty empty link whole down down/c.csv out broken loop fifo big A.CSV"
DATA = "x y d d/x d/e go theirs theirs/z trials.csv"


def path() -> str:
    if random.random() < 0.5:
        return f"/data/{random.choice(DATA.split())}"
    start = random.choice(["", "", "", "/assets/", "./", "sub/../", "down/../", "/"])
    return start + random.choice(ASSETS.split()) + random.choice([""] * 7 + ["/", "/..", "/a.csv"])


def read() -> object:
    with open(path(), "rb", buffering=0) as file:
        file.seek(random.choice([0, 0, 3, 70_000, LIMIT - 10]))
        return file.read(random.choice([1, 100, 20_000])), os.fstat(file.fileno()).st_size


def write() -> object:
    with open(path(), random.choice(["wb", "ab", "r+b", "xb"]), buffering=0) as file:
        file.seek(random.choice([0, 5, LIMIT - 100, LIMIT + 1]))
        count = file.write(f"n\n{random.getrandbits(900)}\n".encode())
        os.fsync(file.fileno())
        return count, file.tell()


def from_a_folder() -> object:
    folder = os.open(path(), os.O_RDONLY | os.O_DIRECTORY)
    try:
        with open(os.open(random.choice(["c.csv", "b.csv", "x", "z"]), os.O_RDONLY, dir_fd=folder), "rb") as file:
            return file.read(50), os.stat("..", dir_fd=folder).st_ino
    finally:
        os.close(folder)


def scan() -> object:
    with os.scandir(path()) as entries:
        return [(entry.name, entry.inode(), entry.is_file(), entry.is_dir(), entry.is_symlink()) for entry in entries]


OPERATIONS: dict[str, Callable[[], object]] = {
    "read": read,
    "write": write,
    "from a folder": from_a_folder,
    "scan": scan,
    "stat": lambda: tuple(os.stat(path())),
    "lstat": lambda: tuple(os.lstat(path())),
    "readlink": lambda: os.readlink(path()),
    "walk": lambda: list(os.walk(path())),
    "mkdir": lambda: os.mkdir(path()),
    "rmdir": lambda: os.rmdir(path()),
    "remove": lambda: os.remove(path()),
    "rename": lambda: os.replace(path(), path()),
    "truncate": lambda: os.truncate(path(), random.choice([0, 9, LIMIT - 50, 2 * LIMIT])),
    "utime": lambda: os.utime(path()),
    "load": lambda: onset.tables.read(path(), None).columns,
}

print("ready")
while not os.path.exists("/data/go"):
    pass
for name in random.choices([*OPERATIONS, "read", "write", "write"], k=1500):
    try:
        outcome, answer = "done", OPERATIONS[name]()
    except OSError as failure:
        outcome, answer = str(failure.strerror), None
    except onset.Err as refusal:
        outcome, answer = "refused", str(refusal)
    onset.trial(operation=name, outcome=outcome, answer=hashlib.sha256(repr(answer).encode()).hexdigest()[:8])
