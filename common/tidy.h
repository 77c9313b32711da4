#pragma once

#include <string>

#include "absl/strings/string_view.h"

// Undoing what editors, systems and chat windows do to text. All take and give UTF-8.
namespace ravine {

// In Unicode's NFC, so that an accent is the same whether it is a character of its own or not.
std::string Composed(absl::string_view text);
// The same in one case, for comparing: "Größe" and "GRÖSSE" come out alike.
std::string CaseFolded(absl::string_view text);

// With a Markdown fence around it, and lines that start with //, left empty.
std::string WithoutFenceAndComments(absl::string_view text);

}  // namespace ravine
