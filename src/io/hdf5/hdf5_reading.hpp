#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "io/hdf5/hdf5_handle.hpp"

namespace igrad {

// Each of these functions reads on this rank alone, and reports a failure as an Hdf5Failure.

inline std::unique_ptr<Hdf5Handle> open_for_reading(const std::filesystem::path& path) {
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 10, 7) && !(H5_VERS_MAJOR == 1 && H5_VERS_MINOR == 12 && H5_VERS_RELEASE == 0)
  // Some cluster file systems have no locks, and igrad never changes a file under its final name.
  check_hdf5(H5Pset_file_locking(access, false, true));
#endif
  return std::make_unique<Hdf5Handle>(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
}

/// Turns the result of an HDF5 query into a bool. A failed query throws, and is not taken for
/// false.
inline bool answer_of(htri_t result) {
  check_hdf5(result);
  return result > 0;
}

inline bool is_hdf5_file(const std::filesystem::path& path) {
#if H5_VERSION_GE(1, 12, 0)
  return answer_of(H5Fis_accessible(path.c_str(), H5P_DEFAULT));
#else
  return answer_of(H5Fis_hdf5(path.c_str()));
#endif
}

/// HDF5 fails when asked for what is within an absent group, so this asks for each group first.
inline bool has_object(hid_t file, const std::string& path) {
  for (std::size_t end = 0; end != std::string::npos;) {
    end = path.find('/', end + 1);
    if (!answer_of(H5Lexists(file, path.substr(0, end).c_str(), H5P_DEFAULT))) return false;
  }
  return true;
}

inline std::vector<hsize_t> dimensions_of(hid_t dataset) {
  std::vector<hsize_t> sizes(H5S_MAX_RANK);
  const int rank =
      H5Sget_simple_extent_dims(Hdf5Handle(H5Dget_space(dataset)), sizes.data(), nullptr);
  check_hdf5(rank);
  sizes.resize(rank);
  return sizes;
}

/// `type` is HDF5's name for Number.
template <class Number>
std::vector<Number> read_block(hid_t dataset, hid_t type, const std::vector<hsize_t>& start,
                               const std::vector<hsize_t>& sizes) {
  const Hdf5Handle in_file(H5Dget_space(dataset));
  check_hdf5(
      H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, sizes.data(), nullptr));
  const Hdf5Handle in_memory(
      H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
  std::vector<Number> numbers(H5Sget_simple_extent_npoints(in_memory));
  check_hdf5(H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, numbers.data()));
  return numbers;
}

/// The numbers of an attribute. An empty attribute is a failure.
template <class Number>
std::vector<Number> read_attribute(hid_t file, const std::string& object, const std::string& name,
                                   hid_t type) {
  const Hdf5Handle owner(H5Oopen(file, object.c_str(), H5P_DEFAULT));
  const Hdf5Handle attribute(H5Aopen(owner, name.c_str(), H5P_DEFAULT));
  const hssize_t count = H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute)));
  if (count < 1) throw Hdf5Failure("the attribute " + name + " is empty");
  std::vector<Number> numbers(count);
  check_hdf5(H5Aread(attribute, type, numbers.data()));
  return numbers;
}

}  // namespace igrad
