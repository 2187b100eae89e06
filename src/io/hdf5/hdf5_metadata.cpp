#include "io/hdf5/hdf5_metadata.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <memory>

namespace igrad {
namespace {

using Hdf5Memory = std::unique_ptr<void, decltype(&H5free_memory)>;

std::size_t length_of_attribute(hid_t attribute) {
  const hssize_t count = H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute)));
  check_hdf5(count);
  return count;
}

}  // namespace

std::vector<std::string> read_texts(hid_t file, const std::string& object,
                                    const std::string& name) {
  const Hdf5Handle owner(H5Oopen(file, object.c_str(), H5P_DEFAULT));
  const Hdf5Handle attribute(H5Aopen(owner, name.c_str(), H5P_DEFAULT));
  const Hdf5Handle type(H5Aget_type(attribute));
  const std::size_t count = length_of_attribute(attribute);
  std::vector<std::string> texts;
  if (H5Tget_class(type) != H5T_STRING || count == 0) return texts;
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count);
    check_hdf5(H5Aread(attribute, type, pointers.data()));
    for (char* pointer : pointers) {
      const Hdf5Memory owned(pointer, H5free_memory);
      texts.emplace_back(pointer != nullptr ? pointer : "");
    }
    return texts;
  }
  const std::size_t size = H5Tget_size(type);
  std::string letters(count * size, '\0');
  check_hdf5(H5Aread(attribute, type, letters.data()));
  for (std::size_t i = 0; i < count; ++i) {
    const std::string text = letters.substr(i * size, size);
    texts.push_back(text.substr(0, text.find('\0')));
  }
  return texts;
}

std::vector<std::string> read_scale_paths(hid_t file, const std::string& dataset) {
  const Hdf5Handle owner(H5Oopen(file, dataset.c_str(), H5P_DEFAULT));
  const Hdf5Handle attribute(H5Aopen(owner, "DIMENSION_LIST", H5P_DEFAULT));
  std::vector<hvl_t> lists(length_of_attribute(attribute));
  check_hdf5(H5Aread(attribute, Hdf5Handle(H5Tvlen_create(H5T_STD_REF_OBJ)), lists.data()));
  std::vector<std::string> paths;
  for (const hvl_t& list : lists) {
    const Hdf5Memory owned(list.p, H5free_memory);
    std::array<char, 1024> path = {};
    if (list.len > 0) check_hdf5(H5Rget_name(file, H5R_OBJECT, list.p, path.data(), path.size()));
    paths.emplace_back(path.data());
  }
  return paths;
}

std::optional<std::string> missing_filter(hid_t dataset) {
  // A file need not hold the name. These numbers are registered with The HDF Group.
  const std::map<H5Z_filter_t, std::string> known = {
      {4, "szip"},    {307, "bzip2"},        {32000, "lzf"}, {32001, "blosc"},
      {32004, "lz4"}, {32008, "bitshuffle"}, {32013, "zfp"}, {32015, "zstd"}};
  const Hdf5Handle creation(H5Dget_create_plist(dataset));
  for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
    std::array<char, 64> name = {};
    std::size_t settings = 0;
    const H5Z_filter_t filter =
        H5Pget_filter2(creation, i, nullptr, &settings, nullptr, name.size(), name.data(), nullptr);
    if (filter < 0 || H5Zfilter_avail(filter) > 0) continue;
    return fmt::format("{} (number {})", known.contains(filter) ? known.at(filter) : name.data(),
                       filter);
  }
  return std::nullopt;
}

}  // namespace igrad
