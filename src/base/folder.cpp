#include "base/folder.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <memory>

#include "base/file.hpp"

namespace igrad {
namespace {

namespace fs = std::filesystem;

void require_absence(const fs::path& path) {
  if (errno != ENOENT && errno != ENOTDIR) fail_on_file("read", path, last_system_error());
}

std::optional<struct stat> facts_of(const fs::path& path) {
  struct stat facts = {};
  if (::stat(path.c_str(), &facts) == 0) return facts;
  require_absence(path);
  return std::nullopt;
}

}  // namespace

bool is_present(const fs::path& path) { return facts_of(path).has_value(); }

bool is_folder(const fs::path& path) {
  const auto facts = facts_of(path);
  return facts && S_ISDIR(facts->st_mode);
}

bool is_same_file(const fs::path& first, const fs::path& second) {
  const auto one = facts_of(first);
  const auto other = facts_of(second);
  return one && other && one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

// directory_iterator would report failures within the loop as exceptions that are not Errors.
std::vector<fs::path> list_folder(const fs::path& folder) {
  const auto close = [](DIR* own) { ::closedir(own); };
  const std::unique_ptr<DIR, decltype(close)> stream(::opendir(folder.c_str()));
  if (!stream) require_absence(folder);
  std::vector<fs::path> paths;
  while (stream) {
    errno = 0;
    const dirent* entry = ::readdir(stream.get());
    if (entry == nullptr && errno != 0) fail_on_file("read", folder, last_system_error());
    if (entry == nullptr) break;
    const std::string_view name = entry->d_name;
    if (name != "." && name != "..") paths.push_back(folder / name);
  }
  std::sort(paths.begin(), paths.end());
  return paths;
}

void create_folder(const fs::path& path) {
  std::error_code cause;
  fs::create_directories(path, cause);
  if (cause) fail_on_file("create the folder", path, cause);
}

void sync_folder(const fs::path& folder) {
  const int descriptor = ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) fail_on_file("write", folder, last_system_error());
  const std::error_code cause = ::fsync(descriptor) == 0 ? std::error_code() : last_system_error();
  ::close(descriptor);
  // Not every file system can do this, and each has its own way to say so.
  if (cause.value() == EIO || cause.value() == ENOSPC) fail_on_file("write", folder, cause);
}

void remove_file(const fs::path& path) {
  std::error_code cause;
  fs::remove(path, cause);
  if (cause) fail_on_file("remove", path, cause);
}

void set_aside(const fs::path& path) {
  fs::path target = path.string() + ".damaged";
  for (int number = 2; is_present(target); ++number) {
    target = path.string() + '.' + std::to_string(number) + ".damaged";
  }
  std::error_code cause;
  fs::rename(path, target, cause);
  if (cause) fail_on_file("set aside", path, cause);
}

}  // namespace igrad
