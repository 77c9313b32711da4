import os

# gRPC's fork handlers can abort a child that only means to exec, as Ray's and PostgreSQL's do.
os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"
