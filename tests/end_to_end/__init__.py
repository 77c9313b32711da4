import os

# gRPC's fork handlers can abort a child that only means to exec, as Ray's and PostgreSQL's do.
os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"
# Ray reads these as it is imported. The second keeps it on loopback.
os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
