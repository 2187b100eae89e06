#pragma once

#include <gmock/gmock.h>
#include <sys/resource.h>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "base/error.hpp"

namespace igrad {

/// A fresh folder that all ranks share, with a space in its name.
class Scratch : public testing::Test {
 public:
  std::filesystem::path folder;

 protected:
  Scratch();
  ~Scratch() override;

  /// Creates a file and its folders. Collective.
  void plant(const std::string& name, const std::string& text = "mine") const;
  /// Every file and folder below this one, sorted. Collective.
  [[nodiscard]] std::vector<std::string> listing() const;
};

/// Waits for all ranks before and after reading.
std::string contents_of(const std::filesystem::path& path);

/// The message of the Error that the work must throw, of this kind and alike on all ranks.
std::string message_of(ErrorKind kind, const std::function<void()>& work);

/// Runs work during which one rank cannot write beyond an offset, as on a full disk.
void with_file_size_limit(int rank, rlim_t bytes, const std::function<void()>& work);

}  // namespace igrad
