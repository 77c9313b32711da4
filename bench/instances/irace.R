# Runs irace on the scenario file that is its argument. It asks for each run on standard output,
# and reads the work from standard input.
library(irace)
answers <- file("stdin", "r")

say <- function(...) {
  cat("\n@", ..., "\n")
  flush(stdout())
}

scenario <- readScenario(commandArgs(trailingOnly = TRUE))
values <- function(configuration) unlist(configuration[startsWith(names(configuration), "p")])

scenario$targetRunner <- function(experiment, scenario) {
  bound <- if (is.null(experiment$bound) || is.na(experiment$bound)) Inf else experiment$bound
  # With every digit, or irace would not see that a run had reached its bound.
  say("run", experiment$instance, sprintf("%.17g", bound), values(experiment$configuration))
  work <- as.numeric(readLines(answers, 1))
  list(cost = work, time = work)
}
say("best", values(irace(scenario)[1, ]))
