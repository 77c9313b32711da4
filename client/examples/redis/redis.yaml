name: redis
objectives: {megabytes: minimize}
constraints: [p99_ms <= 5]
budget: 120
noisy: true
simplify: true
# Each start is the default of Redis 7.0.
parameters:
  hash_entries: {int: [16, 16384], log: true, start: 512}
  hash_value: {int: [16, 1024], log: true, start: 64}
  set_entries: {int: [16, 16384], log: true, start: 512}
  zset_entries: {int: [16, 16384], log: true, start: 128}
  zset_value: {int: [16, 1024], log: true, start: 64}
  list_size: {ordinal: [-1, -2, -3, -4, -5], start: -2}
  list_depth: {int: [0, 4], start: 0}
  hz: {int: [1, 100], log: true, start: 10}
  rehashing: {choice: ["yes", "no"], start: "yes"}
