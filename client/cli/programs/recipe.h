#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ravine/cli/arguments/flags.h"
#include "ravine/cli/templates/command_template.h"
#include "ravine/cli/templates/config_template.h"
#include "ravine/cli/templates/script_template.h"

namespace ravine::cli {

// What is written and run for each trial.
class Recipe {
 public:
  // `config` is the content of flags.config. The spec must outlive the recipe. Fails
  // if the spec has a value that one of the templates cannot hold.
  static absl::StatusOr<Recipe> Create(const Flags& flags, const std::string& config,
                                       const v1::SessionSpec& spec);

  struct Steps {
    std::vector<std::string> setup;  // either script may be empty
    std::vector<std::string> teardown;
    std::vector<std::string> command;
    std::vector<std::string> environment;  // as for client::Spawn
    std::string config;                    // the content of its file
  };
  // Writes the trial's files. `scratch` is a folder that only this worker uses.
  absl::StatusOr<Steps> Prepare(const v1::Trial& trial, int worker,
                                const std::string& scratch) const;

  // A warning of a likely slip, or empty.
  const std::string& doubt() const { return doubt_; }

 private:
  absl::StatusOr<Steps> Fill(const Filling& filling) const;

  const v1::SessionSpec* spec_ = nullptr;
  CommandTemplate command_;
  std::optional<ScriptTemplate> setup_;
  std::optional<ScriptTemplate> teardown_;
  std::optional<ConfigTemplate> config_;
  std::string config_name_;
  std::string folders_;      // where the trials' folders go, if anything uses them
  std::string checkpoints_;  // the same for checkpoints
  std::string doubt_;
};

// The template that is in this file.
absl::StatusOr<std::string> ReadTemplate(const std::string& path);

// The file that the template `text`, which is from `path`, gives for a setting to use. Placeholders
// that belong to one trial are filled as for the first worker, and `warning` then says so.
absl::StatusOr<std::string> FinishedFile(const std::string& path, const std::string& text,
                                         const v1::SessionSpec& spec,
                                         const v1::Recommendation& setting, std::string& warning);

}  // namespace ravine::cli
