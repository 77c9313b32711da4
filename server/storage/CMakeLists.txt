find_package(SQLite3 3.35 REQUIRED)
find_package(PostgreSQL REQUIRED)

ravine_library(storage committer.cc open.cc postgres.cc sql_store.cc sqlite.cc)
target_link_libraries(ravine_storage PUBLIC ravine::common absl::synchronization
                      PRIVATE SQLite::SQLite3 PostgreSQL::PostgreSQL)
