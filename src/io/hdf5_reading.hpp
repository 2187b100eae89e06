#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "io/hdf5_handle.hpp"

namespace igrad {

// Each reads on this rank alone, and throws an Hdf5Failure.

inline std::unique_ptr<Hdf5Handle> open_for_reading(const std::filesystem::path& path) {
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  disable_locking(access);
  return std::make_unique<Hdf5Handle>(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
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

/// At least one number.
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
