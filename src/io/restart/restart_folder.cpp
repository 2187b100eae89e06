#include "io/restart/restart_folder.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>

#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/atomic_file.hpp"

namespace igrad {
namespace {

namespace fs = std::filesystem;

std::int64_t number_in(const fs::path& path) {
  const std::string name = path.filename().string();
  std::int64_t number = 0;
  std::from_chars(name.data() + (name.rfind('_') + 1), name.data() + name.size(), number);
  return number;
}

}  // namespace

fs::path NumberedFiles::path(std::int64_t number) const {
  return folder_ / fmt::format("{}_{:09}.h5", stem_, number);
}

std::vector<fs::path> NumberedFiles::paths() const {
  std::vector<fs::path> found;
  for (const fs::path& file : list_folder(folder_)) {
    if (final_name_of(file) == path(number_in(file)).filename()) found.push_back(file);
  }
  return found;
}

std::vector<std::int64_t> NumberedFiles::numbers() const {
  std::vector<std::int64_t> found;
  on_first_rank(comm_, [&] {
    for (const fs::path& file : paths()) {
      if (!is_temporary(file)) found.push_back(number_in(file));
    }
  });
  broadcast(comm_, found);
  std::sort(found.begin(), found.end());
  return found;
}

void NumberedFiles::remove_if(const std::function<bool(std::int64_t)>& is_unwanted) const {
  on_first_rank(comm_, [&] {
    for (const fs::path& file : paths()) {
      if (is_temporary(file) || is_unwanted(number_in(file))) remove_file(file);
    }
    ::rmdir(folder_.c_str());
  });
}

}  // namespace igrad
