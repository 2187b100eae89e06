#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace igrad {

class Hdf5Handle;

/// An HDF5 file from any program, which this rank alone has opened. Numbers of any type are read as
/// doubles. Failures are thrown on this rank only.
class Hdf5Input {
 public:
  using Extents = std::vector<std::int64_t>;

  /// Messages begin with the `origin`, which says where the user named the file.
  Hdf5Input(const std::filesystem::path& path, const std::string& origin);

  [[nodiscard]] bool has(const std::string& object) const;
  [[nodiscard]] bool has_attribute(const std::string& object, const std::string& name) const;
  /// One number of an attribute, which must be present.
  [[nodiscard]] double number(const std::string& object, const std::string& name, int index) const;
  /// All numbers of an attribute, or none if the attribute is absent.
  [[nodiscard]] std::vector<double> numbers(const std::string& object,
                                            const std::string& name) const;
  /// All texts of an attribute, or none if the attribute is absent.
  [[nodiscard]] std::vector<std::string> texts(const std::string& object,
                                               const std::string& name) const;
  /// For each index of a dataset, the path of its first dimension scale, or else "".
  [[nodiscard]] std::vector<std::string> scales(const std::string& dataset) const;
  /// The value that a dataset's entries hold until they are written.
  [[nodiscard]] double fill_value(const std::string& dataset) const;

  /// The width of a dataset's integers, or of those in one of its attributes; 0 for other types.
  [[nodiscard]] int integer_bits(const std::string& dataset, const std::string& name = "") const;

  [[nodiscard]] Extents extents(const std::string& dataset) const;
  /// Reads a block of a dataset, last index fastest. A number that is not finite is bad input.
  [[nodiscard]] std::vector<double> block(const std::string& dataset, const Extents& start,
                                          const Extents& counts) const;
  /// As block(), but accepts numbers that are not finite.
  [[nodiscard]] std::vector<double> raw_block(const std::string& dataset, const Extents& start,
                                              const Extents& counts) const;

  /// Throws bad input as "ORIGIN: PATH COMPLAINT".
  [[noreturn]] void reject(const std::string& complaint) const;

 private:
  auto guarded(const std::string& object, const auto& work) const;

  std::string subject_;
  std::shared_ptr<Hdf5Handle> file_;
};

/// Formats a shape as NumPy prints it.
std::string describe_shape(const Hdf5Input::Extents& extents);

}  // namespace igrad
