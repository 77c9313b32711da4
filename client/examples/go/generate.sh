#!/bin/sh
# Writes the stubs into ravinev1/. Needs protoc.
set -eu
GOBIN=$PWD/bin go install google.golang.org/protobuf/cmd/protoc-gen-go@v1.34.2
GOBIN=$PWD/bin go install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.3.0
options="module=example.com/worker,Mravine/v1/ravine.proto=example.com/worker/ravinev1"
PATH=$PWD/bin:$PATH protoc -I ../../../proto --go_out="$options:." --go-grpc_out="$options:." \
  ravine/v1/ravine.proto
