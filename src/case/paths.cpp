#include "case/paths.hpp"

#include "case/setting.hpp"

namespace igrad {
namespace {

namespace fs = std::filesystem;

/// The value that holds the entry's paths; null if the entry has no paths.
Value* paths_in(Entry& entry) {
  const std::string key = entry.key();
  Value& value = entry.value;
  if (is_within(entry.path, {"data", "series"})) {
    const auto file = std::ranges::find(value.names, "file");
    return file != value.names.end()          ? &value.items[file - value.names.begin()]
           : value.kind == Value::Kind::table ? nullptr
                                              : &value;
  }
  const bool holds_paths = key == "initial.file" || key == "data.observed" ||
                           key == "checkpoint.directory" || key == "catalyst.scripts";
  return holds_paths ? &value : nullptr;
}

/// An absolute path that does not depend on where the program started. A symbolic link to a file
/// keeps its own name.
fs::path resolved(const fs::path& relative) {
  std::error_code error;
  const fs::path path = fs::current_path(error) / relative;
  const fs::path folder = fs::weakly_canonical(path.parent_path(), error);
  return error ? path : (folder / path.filename()).lexically_normal();
}

void make_absolute(Value& value, const fs::path& folder) {
  for (Value& item : value.items) make_absolute(item, folder);
  if (value.kind != Value::Kind::string || fs::path(value.text).is_absolute()) return;
  value.text = resolved(value.place == override_place ? fs::path(value.text) : folder / value.text);
}

}  // namespace

void make_paths_absolute(Document& document, const fs::path& folder) {
  for (Entry& entry : document) {
    Value* paths = paths_in(entry);
    if (paths == nullptr) continue;
    const Entry as_written{entry.path, *paths};
    // Check the paths before rewriting them, so that errors quote what the user wrote.
    for (const Setting& item : Setting(as_written).items()) static_cast<void>(item.path());
    make_absolute(*paths, folder);
  }
}

}  // namespace igrad
