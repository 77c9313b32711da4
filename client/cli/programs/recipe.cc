#include "ravine/cli/programs/recipe.h"

#include <filesystem>
#include <map>

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "ravine/cli/arguments/literals.h"
#include "ravine/cli/templates/rehearsal.h"
#include "ravine/common/files.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

namespace fs = std::filesystem;

// app.yaml.in gives app.yaml.
fs::path WrittenName(const fs::path& source) {
  const std::string ending = source.extension().string();
  const bool marked =
      ending == ".in" || ending == ".template" || ending == ".tmpl" || ending == ".tpl";
  return marked ? source.stem() : source.filename();
}

// A session's name is any text, and must stay one step of a path.
std::string FolderName(const std::string& session) {
  const std::string name = absl::StrReplaceAll(session, {{"%", "%25"}, {"/", "%2F"}});
  return name.starts_with('.') ? "%2E" + name.substr(1) : name;
}

absl::Status MakeFolder(const std::string& path) {
  std::error_code error;
  fs::create_directories(path, error);
  return error ? absl::ErrnoToStatus(error.value(), "cannot create " + path) : absl::OkStatus();
}

std::string ParametersAsJson(const v1::Trial& trial) {
  const std::map<std::string, v1::Value> sorted(trial.parameters().begin(),
                                                trial.parameters().end());
  std::string text;
  for (const auto& [name, value] : sorted)
    absl::StrAppend(&text, text.empty() ? "" : ",", Literal(TextValue(name)), ":", Literal(value));
  return "{" + text + "}\n";
}

absl::StatusOr<std::vector<std::string>> ShellCommand(const char* flag,
                                                      const std::optional<ScriptTemplate>& script,
                                                      const Filling& filling) {
  if (!script) return std::vector<std::string>();
  absl::StatusOr<std::vector<std::string>> words = script->Arguments(filling);
  if (!words.ok()) return Within(flag, words.status());
  words->insert(words->begin(), {"sh", "-c", script->text(), "sh"});
  return words;
}

std::string FoldersOf(const v1::SessionSpec& spec) {
  std::error_code ignored;
  return (fs::current_path(ignored) / "ravine-trials" / FolderName(spec.name())).string();
}

}  // namespace

absl::StatusOr<Recipe> Recipe::Create(const Flags& flags, const std::string& config,
                                      const v1::SessionSpec& spec) {
  const Vocabulary vocabulary{spec, !flags.config.empty()};
  Recipe recipe;
  recipe.spec_ = &spec;
  Pieces all;
  const auto note = [&](const std::vector<Pieces>& parts) {
    for (const Pieces& pieces : parts) all.insert(all.end(), pieces.begin(), pieces.end());
  };
  RAVINE_ASSIGN_OR_RETURN(recipe.command_, CommandTemplate::Parse(flags.command, vocabulary));
  note(recipe.command_.arguments());
  for (const auto& [flag, text, script] : {std::tuple{"--setup", &flags.setup, &recipe.setup_},
                                           {"--teardown", &flags.teardown, &recipe.teardown_}}) {
    if (text->empty()) continue;
    absl::StatusOr<ScriptTemplate> parsed =
        ScriptTemplate::Parse(*text, ScriptTemplate::Choices::kOneWord, vocabulary);
    if (!parsed.ok()) return Within(flag, parsed.status());
    note(script->emplace(*std::move(parsed)).lines());
  }
  if (vocabulary.has_config) {
    if (!Uses(all, Piece::Kind::kConfig))
      return Invalid(
          "--config writes a file for each trial; put {config} where the command or --setup takes "
          "its path");
    recipe.config_name_ = WrittenName(flags.config).string();
    absl::StatusOr<ConfigTemplate> file =
        ConfigTemplate::Parse(config, recipe.config_name_, {spec});
    if (!file.ok()) return Within(flags.config, file.status());
    note(recipe.config_.emplace(*std::move(file)).lines());
  }
  if (Uses(all, Piece::Kind::kFolder)) recipe.folders_ = FoldersOf(spec);
  if (Uses(all, Piece::Kind::kCheckpoint)) recipe.checkpoints_ = FoldersOf(spec) + "/checkpoints";
  recipe.doubt_ = Doubt(all, spec);
  RAVINE_RETURN_IF_ERROR(Rehearse(spec, all, [&](const v1::Trial& trial) {
    return recipe
        .Fill({spec, trial, 0, recipe.folders_ + "/1", "/" + recipe.config_name_,
               recipe.checkpoints_ + "/1"})
        .status();
  }));
  return recipe;
}

absl::StatusOr<Recipe::Steps> Recipe::Fill(const Filling& filling) const {
  Steps steps;
  RAVINE_ASSIGN_OR_RETURN(steps.command, command_.Fill(filling));
  RAVINE_ASSIGN_OR_RETURN(steps.setup, ShellCommand("--setup", setup_, filling));
  RAVINE_ASSIGN_OR_RETURN(steps.teardown, ShellCommand("--teardown", teardown_, filling));
  if (config_) {
    absl::StatusOr<std::string> text = config_->Fill(filling);
    if (!text.ok()) return Within("--config", text.status());
    steps.config = *std::move(text);
  }
  return steps;
}

absl::StatusOr<Recipe::Steps> Recipe::Prepare(const v1::Trial& trial, int worker,
                                              const std::string& scratch) const {
  const Filling filling{*spec_,
                        trial,
                        worker,
                        absl::StrCat(folders_, "/", trial.id()),
                        absl::StrCat(scratch, "/config/", config_name_),
                        absl::StrCat(checkpoints_, "/", FolderName(trial.checkpoint()))};
  if (!checkpoints_.empty()) RAVINE_RETURN_IF_ERROR(MakeFolder(filling.checkpoint));
  if (!folders_.empty()) RAVINE_RETURN_IF_ERROR(MakeFolder(filling.folder));
  RAVINE_RETURN_IF_ERROR(MakeFolder(scratch + "/config"));
  const std::string parameters = scratch + "/params.json";
  RAVINE_RETURN_IF_ERROR(WritePrivateFile(parameters, ParametersAsJson(trial)));
  RAVINE_ASSIGN_OR_RETURN(Steps steps, Fill(filling));
  if (steps.command.empty()) return Invalid("the command is empty without its inactive parameters");
  if (config_) RAVINE_RETURN_IF_ERROR(WritePrivateFile(filling.config, steps.config));
  steps.environment = {"RAVINE_PARAMS=" + parameters, "RAVINE_SESSION=" + spec_->name(),
                       absl::StrCat("RAVINE_TRIAL=", trial.id()),
                       absl::StrCat("RAVINE_WORKER=", worker), "RAVINE_TOKEN"};
  if (trial.has_cap()) steps.environment.push_back("RAVINE_CAP=" + FormatNumber(trial.cap()));
  return steps;
}

absl::StatusOr<std::string> ReadTemplate(const std::string& path) {
  constexpr size_t kMostBytes = 1 << 20;
  RAVINE_ASSIGN_OR_RETURN(std::string text, ReadFile(path, kMostBytes));
  if (absl::StrContains(text, '\0')) return Invalid(path, " is not UTF-8 text; save it as that");
  return text;
}

absl::StatusOr<std::string> FinishedFile(const std::string& path, const std::string& text,
                                         const v1::SessionSpec& spec,
                                         const v1::Recommendation& setting, std::string& warning) {
  const absl::StatusOr<ConfigTemplate> file =
      ConfigTemplate::Parse(text, WrittenName(path).string(), {spec});
  if (!file.ok()) return Within(path, file.status());
  Pieces all;
  for (const Pieces& line : file->lines()) all.insert(all.end(), line.begin(), line.end());
  if (!Uses(all, Piece::Kind::kParameter) && !Uses(all, Piece::Kind::kFlags))
    return Invalid(path, " has no placeholder for a parameter of session ", Quote(spec.name()));
  warning = Doubt(all, spec);
  if (Uses(all, Piece::Kind::kTrial) || Uses(all, Piece::Kind::kWorker) ||
      Uses(all, Piece::Kind::kFolder) || Uses(all, Piece::Kind::kCheckpoint)) {
    warning = absl::StrCat(path, " uses {trial}, {worker}",
                           Uses(all, Piece::Kind::kCheckpoint) ? ", {checkpoint}" : "",
                           " or {folder}; they are filled in as for trial ", setting.trial_id(),
                           " on worker 0, so check those lines");
  }
  for (const Piece& piece : all) {
    if (piece.parameter != nullptr && piece.parameter->has_instances())
      return Invalid(path, " uses {", piece.text,
                     "}, but a setting is for every instance; pass that in the command");
  }
  v1::Trial trial;
  trial.set_id(setting.trial_id());
  *trial.mutable_parameters() = setting.parameters();
  const std::string folder = absl::StrCat(FoldersOf(spec), "/", trial.id());
  absl::StatusOr<std::string> filled = file->Fill(
      {spec, trial, 0, folder, "",
       absl::StrCat(FoldersOf(spec), "/checkpoints/", FolderName(setting.checkpoint()))});
  return filled.ok() ? filled : Within(path, filled.status());
}

}  // namespace ravine::cli
