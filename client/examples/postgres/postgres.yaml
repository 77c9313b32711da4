name: postgres
objectives: {tps: maximize}
budget: 60
noisy: true
# Each start is PostgreSQL's default. None of these settings gives up durability.
parameters:
  shared_buffers: {int: [8, 1024], log: true, start: 128} # MB
  wal_buffers: {int: [64, 65536], log: true, start: 4096} # kB
  max_wal_size: {int: [64, 4096], log: true, start: 1024} # MB
  wal_compression: {choice: ["off", pglz, lz4], start: "off"}
  wal_sync_method: {choice: [fdatasync, open_datasync, fsync], start: fdatasync}
  commit_delay: {ordinal: [0, 10, 50, 200, 1000], start: 0} # microseconds
  commit_siblings: {int: [0, 8], start: 5, when: {commit_delay: [10, 50, 200, 1000]}}
