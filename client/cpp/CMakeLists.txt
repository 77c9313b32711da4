ravine_library(client client.cc local_server.cc optimize.cc patterns.cc process.cc worker.cc)
target_link_libraries(ravine_client PUBLIC ravine::common absl::synchronization
                      PRIVATE absl::random_random)
