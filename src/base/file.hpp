#pragma once

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <system_error>

namespace igrad {

/// Throws Error(ErrorKind::file) as "cannot ACTION PATH: CAUSE. REMEDY".
[[noreturn]] void fail_on_file(const char* action, const std::filesystem::path& path,
                               std::error_code cause);

/// Of the system call that has just failed.
inline std::error_code last_system_error() { return {errno, std::generic_category()}; }

/// A file that this rank alone has opened for writing. Its failures strike this rank only.
class File {
 public:
  enum class Mode { replace, existing, existing_or_new };

  File(std::filesystem::path path, Mode mode);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  [[nodiscard]] int descriptor() const { return descriptor_; }

  void write_at(std::int64_t offset, std::span<const std::byte> bytes);
  /// For tidying up after a failure, so it throws nothing itself.
  bool try_to_cut(std::int64_t size) const noexcept;
  /// Returns once the data are on the disk.
  void sync();
  /// Network file systems report some failed writes only here.
  void close();

  /// Takes an exclusive lock that ends with the file or the process. False if another holds it;
  /// true also where the file system has no locks.
  [[nodiscard]] bool try_lock() const;

 private:
  [[noreturn]] void fail_to_write() const;

  std::filesystem::path path_;
  int descriptor_;
};

/// Gives a file's bytes in pieces of a mebibyte, but for the last, until `take` returns false.
/// Returns false if there is no such file; any other failure is an Error.
bool read_in_pieces(const std::filesystem::path& path,
                    const std::function<bool(std::string_view piece)>& take);

/// The same for all of a file at once.
std::optional<std::string> read_if_present(const std::filesystem::path& path);

}  // namespace igrad
