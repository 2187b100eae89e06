#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <system_error>

namespace igrad {

/// Throws Error(ErrorKind::file) as "cannot ACTION PATH: CAUSE. REMEDY".
[[noreturn]] void fail_on_file(const char* action, const std::filesystem::path& path,
                               std::error_code cause);

/// Creates a folder and those above it, unless they exist.
void create_folder(const std::filesystem::path& path);

/// Removes a file, if it exists.
void remove_file(const std::filesystem::path& path);

/// A file that this rank alone has opened for writing. Its failures strike this rank only.
class File {
 public:
  enum class Mode { replace, existing, existing_or_new };

  File(std::filesystem::path path, Mode mode);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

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

}  // namespace igrad
