#include "io/restart/restart_writer.hpp"

#include <array>
#include <numeric>

#include "base/build_config.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/restart/checksum.hpp"

namespace igrad {
namespace {

constexpr NumberType type_of(double /*number*/) { return NumberType::float64; }
constexpr NumberType type_of(float /*number*/) { return NumberType::float32; }
constexpr NumberType type_of(std::int32_t /*number*/) { return NumberType::int32; }
constexpr NumberType type_of(std::uint8_t /*number*/) { return NumberType::uint8; }

}  // namespace

RestartWriter::RestartWriter(MPI_Comm comm, const Box& box, int degree,
                             const std::optional<MapRecord>& map, const Composition& composition)
    : comm_(comm) {
  const Box& given = map ? map->box : box;
  attributes_ = {{"/", "igrad_format", std::string("restart")},
                 {"/", "format_version", format_version_for(map.has_value(), composition)},
                 {"/", "version", std::string(version)},
                 {"/", "dimension", std::int64_t{box.dimension}},
                 {"/", "degree", std::int64_t{degree}},
                 {"/", "cells", std::vector<std::int64_t>(box.cells.begin(), box.cells.end())},
                 {"/", "size", std::vector<double>(given.size.begin(), given.size.end())},
                 {"/", "origin", std::vector<double>(given.origin.begin(), given.origin.end())}};
  if (map) attributes_.push_back(map->attribute("/"));
  add_flow_attributes("/", given, composition, attributes_);
}

template <class Number>
void RestartWriter::add_dataset(const std::string& path, std::int64_t own_rows,
                                const std::vector<std::int64_t>& row_shape, FillRow<Number> fill) {
  const std::int64_t row_size =
      std::accumulate(row_shape.begin(), row_shape.end(), std::int64_t{1}, std::multiplies());
  const auto for_each_row = [=](const auto& use) {
    std::vector<Number> numbers(row_size);
    for (std::int64_t row = 0; row < own_rows; ++row) {
      fill(row, numbers);
      use(std::span<const Number>(numbers));
    }
  };

  std::uint64_t place = sum_over_lower_ranks(comm_, own_rows) * row_size;
  std::array<std::uint64_t, 2> sums = {0, static_cast<std::uint64_t>(own_rows * row_size)};
  for_each_row([&](std::span<const Number> numbers) {
    sums[0] += checksum_of(numbers, place);
    place += numbers.size();
  });
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_UINT64_T, MPI_SUM, comm_);
  const auto [checksum, count] = sums;
  if (count == 0) return;

  attributes_.push_back({path, "checksum", static_cast<std::int64_t>(checksum)});
  datasets_.push_back(
      {path, type_of(Number()), own_rows, row_shape, [=](const AppendBytes& append) {
         for_each_row([&](auto numbers) { append(std::as_bytes(numbers)); });
       }});
}

using RowShape = const std::vector<std::int64_t>&;
template void RestartWriter::add_dataset(const std::string&, std::int64_t, RowShape,
                                         FillRow<double>);
template void RestartWriter::add_dataset(const std::string&, std::int64_t, RowShape,
                                         FillRow<float>);
template void RestartWriter::add_dataset(const std::string&, std::int64_t, RowShape,
                                         FillRow<std::int32_t>);

void RestartWriter::add_text(const std::string& path, const std::string& text) {
  add_dataset<std::uint8_t>(
      path, rank_in(comm_) == 0 ? std::ssize(text) : 0, {},
      [text](std::int64_t row, std::span<std::uint8_t> byte) { byte[0] = text[row]; });
}

void RestartWriter::write(const std::filesystem::path& path, Durability durability) const {
  on_first_rank(comm_, [&] { create_folder(path.parent_path()); });
  write_hdf5_file(comm_, path, attributes_, datasets_, durability, Hdf5Records::checksummed);
  if (durability == Durability::synced)
    on_first_rank(comm_, [&] { sync_folder(path.parent_path()); });
}

}  // namespace igrad
