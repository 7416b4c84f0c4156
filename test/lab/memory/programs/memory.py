# Usage: memory.py spike MIB, read MIB, leak MIB_A_SECOND, or crash.
import os
import random
import sys
import time

MIB = 2**20
mode, mib = sys.argv[1], int((sys.argv[2:] or [0])[0])
kept = [b"x" * (8 * MIB)]

if mode == "crash":
    time.sleep(2)
    sys.exit("cannot reach its database")

while mode == "leak":
    kept.append(b"x" * MIB)
    time.sleep(1 / mib)

while mode == "spike":
    time.sleep(random.uniform(8, 16))
    report = b"x" * (mib * MIB)
    time.sleep(0.2)
    del report

# It writes the file itself, so that the cache is charged to it.
with open("data", "wb+", buffering=0) as data:
    for _ in range(mib):
        data.write(b"x" * MIB)
        os.fdatasync(data.fileno())
    while True:
        os.pread(data.fileno(), MIB, random.randrange(mib) * MIB)
        time.sleep(0.1)
