#include "base/error.hpp"
#include "base/file.hpp"
#include "base/folder.hpp"
#include "case/load.hpp"
#include "case/source_text.hpp"

namespace igrad {

std::string read_case_file(const std::filesystem::path& path) {
  const auto reject = [&](std::string_view cause) {
    fail(ErrorKind::file, "cannot read the case file '{}': {}", path.string(), cause);
  };
  if (is_folder(path)) reject("it is a folder; name a .toml file");
  // Reading up to the limit, instead of asking for the size, also serves pipes.
  std::string bytes;
  const auto take = [&](std::string_view piece) {
    return (bytes += piece).size() <= max_case_bytes;
  };
  if (!read_in_pieces(path, take)) reject("No such file or directory");
  check_case_size(bytes.size(), path.string());
  return bytes;
}

}  // namespace igrad
