"""Fills the Redis at REDIS_SOCKET with a shop's data, and prints its memory and its latency."""

import json
import os
import random
import socket
import time

# The server makes the data itself, which is far quicker than sending it.
FILL = """
for n = 1, 60 do
  for i = 1, 300 do redis.call('HSET', 'cart:' .. n, i, string.rep('x', 10 + i % 70)) end
  for i = 1, 1200 do redis.call('SADD', 'seen:' .. n, 7 * i) end
  for i = 1, 300 do redis.call('ZADD', 'rank:' .. n, i, 'item' .. i) end
  for i = 1, 600 do redis.call('RPUSH', 'log:' .. n, 'GET /shop/items/' .. i .. ' 200 OK') end
end
for i = 1, 6000 do redis.call('HSET', 'prices', 'item' .. i, i) end
"""
PAGES = 300
READS_PER_PAGE = 300


def encode(*words: object) -> bytes:
    parts = [f"${len(str(word))}\r\n{word}\r\n" for word in words]
    return f"*{len(words)}\r\n{''.join(parts)}".encode()


def connect() -> socket.socket:
    deadline = time.monotonic() + 30  # the server may still be starting
    while True:
        connection = socket.socket(socket.AF_UNIX)
        if connection.connect_ex(os.environ["REDIS_SOCKET"]) == 0:
            return connection
        connection.close()
        if time.monotonic() > deadline:
            raise SystemExit("Redis did not start")
        time.sleep(0.01)


def call(connection: socket.socket, commands: bytes) -> bytes:
    connection.sendall(commands + encode("PING"))
    reply = b""
    while not reply.endswith(b"+PONG\r\n"):
        if not (received := connection.recv(1 << 16)):
            raise SystemExit("Redis closed the connection")
        reply += received
    if reply.startswith(b"-"):
        raise SystemExit(reply.decode())
    return reply


def page(chance: random.Random) -> bytes:
    """The reads of one web page, which are sent together."""
    user = chance.randint(1, 60)
    reads = [
        encode("HGET", "prices", f"item{chance.randint(1, 6000)}") for _ in range(READS_PER_PAGE)
    ]
    reads += [encode("HGET", f"cart:{user}", 250), encode("SISMEMBER", f"seen:{user}", 70)]
    reads += [encode("ZSCORE", f"rank:{user}", "item250"), encode("LINDEX", f"log:{user}", 300)]
    return b"".join(reads)


def main() -> None:
    connection = connect()
    call(connection, encode("EVAL", FILL, 0))
    memory = int(call(connection, encode("INFO", "memory")).split(b"used_memory:")[1].split()[0])
    chance = random.Random(0)
    pages = [page(chance) for _ in range(10)]
    seconds = []
    for index in range(PAGES):
        started = time.perf_counter()
        call(connection, pages[index % len(pages)])
        seconds.append(time.perf_counter() - started)
    p99 = sorted(seconds)[len(seconds) * 99 // 100 - 1]
    print(json.dumps({"megabytes": memory / 1e6, "p99_ms": 1000 * p99}))


if __name__ == "__main__":
    main()
