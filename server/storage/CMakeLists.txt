find_package(SQLite3 3.35 REQUIRED)
find_package(PostgreSQL 14 REQUIRED) # for pipelines

ravine_library(storage notices.cc open.cc pool.cc postgres.cc sql_store.cc sqlite.cc
               staging.cc trial_rows.cc)
target_link_libraries(ravine_storage PUBLIC ravine::common absl::synchronization
                      PRIVATE absl::random_random SQLite::SQLite3 PostgreSQL::PostgreSQL)
