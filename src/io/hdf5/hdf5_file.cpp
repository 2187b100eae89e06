#include "io/hdf5/hdf5_file.hpp"

#include <numeric>

#include "base/error.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/hdf5/hdf5_handle.hpp"

namespace igrad {
namespace {

constexpr std::size_t buffer_bytes = 4 << 20;

hid_t hdf5_type_of(NumberType type) {
  if (type == NumberType::uint8) return H5T_NATIVE_UINT8;
  if (type == NumberType::int32) return H5T_NATIVE_INT32;
  if (type == NumberType::float32) return H5T_NATIVE_FLOAT;
  return type == NumberType::int64 ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
}

std::int64_t row_bytes(const Hdf5Dataset& dataset) {
  const auto number_bytes = static_cast<std::int64_t>(H5Tget_size(hdf5_type_of(dataset.type)));
  return std::accumulate(dataset.row_shape.begin(), dataset.row_shape.end(), number_bytes,
                         std::multiplies());
}

/// Without extents, a scalar.
Hdf5Handle space_of(const std::vector<hsize_t>& extents) {
  return Hdf5Handle(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

struct AttributeWriter {
  hid_t group;
  const std::string& name;

  void write(hid_t type, const std::vector<hsize_t>& extents, const void* data) const {
    const Hdf5Handle attribute(
        H5Acreate2(group, name.c_str(), type, space_of(extents), H5P_DEFAULT, H5P_DEFAULT));
    check_hdf5(H5Awrite(attribute, type, data));
  }
  void operator()(const std::string& text) const {
    const Hdf5Handle type(H5Tcopy(H5T_C_S1));
    check_hdf5(H5Tset_size(type, std::max<std::size_t>(text.size(), 1)));
    check_hdf5(H5Tset_strpad(type, H5T_STR_NULLPAD));
    write(type, {}, text.c_str());
  }
  void operator()(std::int64_t number) const { write(H5T_NATIVE_INT64, {}, &number); }
  void operator()(double number) const { write(H5T_NATIVE_DOUBLE, {}, &number); }
  void operator()(const std::vector<std::int64_t>& numbers) const {
    write(H5T_NATIVE_INT64, {numbers.size()}, numbers.data());
  }
  void operator()(const std::vector<double>& numbers) const {
    write(H5T_NATIVE_DOUBLE, {numbers.size()}, numbers.data());
  }
};

/// Finds a full disk or a limit on file size before HDF5 does, by writing more bytes past the data
/// than HDF5's records will take. HDF5 does not say why MPI-IO failed, and never closes a file that
/// it could not write.
void probe_room(const std::filesystem::path& path, std::int64_t data_bytes, std::size_t records) {
  const std::vector<std::byte> zeros((16 + 4 * records) << 10);
  File file(path, File::Mode::replace);
  file.write_at(data_bytes, zeros);
  file.close();
  // Hints on striping hold for a new file only.
  remove_file(path);
}

/// Creates the file without the datasets' numbers, and returns the offset at which each belongs.
std::vector<std::int64_t> lay_out(const std::filesystem::path& path,
                                  std::span<const Hdf5Attribute> attributes,
                                  std::span<const Hdf5Dataset> datasets,
                                  std::span<const std::int64_t> total_rows, Hdf5Records records,
                                  const IoHints& hints) {
  const QuietHdf5 quiet;
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  check_hdf5(H5Pset_fapl_mpio(access, MPI_COMM_SELF, hints));
  if (records == Hdf5Records::checksummed) {
    check_hdf5(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
    // Leaves no padding, which no checksum would cover.
    check_hdf5(H5Pset_meta_block_size(access, 0));
    check_hdf5(H5Pset_small_data_block_size(access, 0));
  } else {
    // HDF5 2 would take a later format.
    check_hdf5(H5Pset_libver_bounds(access, H5F_LIBVER_EARLIEST, H5F_LIBVER_V18));
  }
  const MpiFileName name_for_mpi(path);
  Hdf5Handle file(H5Fcreate(name_for_mpi, H5F_ACC_TRUNC, H5P_DEFAULT, access));
  // MPI-IO drops the failures that a network file system reports on closing. This file sees them.
  File direct_file(path, File::Mode::existing);
  const Hdf5Handle with_parents(H5Pcreate(H5P_LINK_CREATE));
  check_hdf5(H5Pset_create_intermediate_group(with_parents, 1));

  const Hdf5Handle in_place(H5Pcreate(H5P_DATASET_CREATE));
  check_hdf5(H5Pset_layout(in_place, H5D_CONTIGUOUS));
  check_hdf5(H5Pset_alloc_time(in_place, H5D_ALLOC_TIME_EARLY));
  check_hdf5(H5Pset_fill_time(in_place, H5D_FILL_TIME_NEVER));
  check_hdf5(H5Pset_obj_track_times(in_place, false));
  std::vector<std::int64_t> offsets;
  for (std::size_t i = 0; i < datasets.size(); ++i) {
    std::vector<hsize_t> extents = {static_cast<hsize_t>(total_rows[i])};
    for (const std::int64_t extent : datasets[i].row_shape) extents.push_back(extent);
    const Hdf5Handle dataset(H5Dcreate2(file, datasets[i].path.c_str(),
                                        hdf5_type_of(datasets[i].type), space_of(extents),
                                        with_parents, in_place, H5P_DEFAULT));
    offsets.push_back(static_cast<std::int64_t>(H5Dget_offset(dataset)));
  }
  for (const Hdf5Attribute& attribute : attributes) {
    const char* name = attribute.group.c_str();
    const hid_t existing = H5Oopen(file, name, H5P_DEFAULT);
    const Hdf5Handle owner(
        existing >= 0 ? existing : H5Gcreate2(file, name, with_parents, H5P_DEFAULT, H5P_DEFAULT));
    std::visit(AttributeWriter{owner, attribute.name}, attribute.value);
  }
  file.close();
  direct_file.close();
  return offsets;
}

void write_rows(SharedFile& file, const Hdf5Dataset& dataset, std::int64_t offset) {
  if (dataset.own_rows == 0) return;
  const std::int64_t end = offset + dataset.own_rows * row_bytes(dataset);
  std::vector<std::byte> buffer;
  const auto flush = [&] {
    file.write_at(offset, buffer);
    offset += std::ssize(buffer);
    buffer.clear();
  };
  dataset.append_rows([&](std::span<const std::byte> bytes) {
    if (buffer.size() + bytes.size() > buffer_bytes) flush();
    buffer.insert(buffer.end(), bytes.begin(), bytes.end());
  });
  flush();
  if (offset != end) {
    fail(ErrorKind::file, "the numbers for {} do not fit its shape. This is a bug in igrad",
         dataset.path);
  }
}

}  // namespace

void write_hdf5_file(MPI_Comm comm, const std::filesystem::path& path,
                     std::span<const Hdf5Attribute> attributes,
                     std::span<const Hdf5Dataset> datasets, Durability durability,
                     Hdf5Records records) {
  const int count = static_cast<int>(datasets.size());
  std::vector<std::int64_t> own_rows;
  for (const Hdf5Dataset& dataset : datasets) own_rows.push_back(dataset.own_rows);
  std::vector<std::int64_t> end_rows(count);
  std::vector<std::int64_t> total_rows(count);
  MPI_Scan(own_rows.data(), end_rows.data(), count, MPI_INT64_T, MPI_SUM, comm);
  MPI_Allreduce(own_rows.data(), total_rows.data(), count, MPI_INT64_T, MPI_SUM, comm);

  const IoHints hints(comm);
  replace_atomically(comm, path, [&](const std::filesystem::path& temporary) {
    std::vector<std::int64_t> offsets(count);
    on_first_rank(comm, [&] {
      std::int64_t data_bytes = 0;
      for (int i = 0; i < count; ++i) data_bytes += total_rows[i] * row_bytes(datasets[i]);
      probe_room(temporary, data_bytes, datasets.size());
      try {
        offsets = lay_out(temporary, attributes, datasets, total_rows, records, hints);
      } catch (const Hdf5Failure& failure) {
        fail(ErrorKind::file,
             "cannot write {}: HDF5 reports \"{}\". Once the file system works again, repeat the "
             "command with --resume; or choose another folder with -o",
             path.string(), failure.what());
      }
    });
    MPI_Bcast(offsets.data(), count, MPI_INT64_T, 0, comm);
    write_shares(comm, temporary, hints, durability, [&](SharedFile& file) {
      for (int i = 0; i < count; ++i) {
        const std::int64_t first_row = end_rows[i] - own_rows[i];
        write_rows(file, datasets[i], offsets[i] + first_row * row_bytes(datasets[i]));
      }
    });
  });
}

}  // namespace igrad
