#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "base/error.hpp"
#include "case/load.hpp"
#include "case/source_text.hpp"

namespace igrad {

std::string read_case_file(const std::filesystem::path& path) {
  const auto reject = [&](std::string_view cause) {
    fail(ErrorKind::file, "cannot read the case file '{}': {}", path.string(), cause);
  };
  if (std::error_code ignored; std::filesystem::is_directory(path, ignored)) {
    reject("it is a folder; name a .toml file");
  }
  const auto close = [](std::FILE* stream) { static_cast<void>(std::fclose(stream)); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"));
  if (!file) reject(std::strerror(errno));
  // Reading up to the limit, instead of asking for the size, also serves pipes.
  std::string bytes(max_case_bytes + 1, '\0');
  bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file.get()));
  if (std::ferror(file.get()) != 0) reject(std::strerror(errno));
  check_case_size(bytes.size(), path.string());
  bytes.shrink_to_fit();
  return bytes;
}

}  // namespace igrad
