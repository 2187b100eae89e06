#include "base/parallel.hpp"
#include "io/fields/field_file.hpp"
#include "io/reports/csv.hpp"
#include "io/text_file.hpp"

namespace igrad {
namespace {

std::string header_of(std::span<const NamedField> fields) {
  std::vector<std::string> columns = {"x"};
  for (const NamedField& field : fields) {
    for (int component = 0; component < field.components; ++component) {
      columns.push_back(field.components == 1 ? field.name
                                              : field.name + '_' + std::to_string(component));
    }
  }
  columns.emplace_back("time");
  return csv_header(columns);
}

void append_rows(std::string& text, const Space& space, int cell, double time,
                 std::span<const NamedField> fields) {
  std::vector<std::vector<double>> columns;
  for (const NamedField& field : fields) {
    for (int component = 0; component < field.components; ++component) {
      columns.push_back(field.nodal_values(cell, component));
    }
  }
  for (int node = 0; node < space.nodes_per_cell(); ++node) {
    std::vector<double> row = {space.position(cell, node)[0]};
    for (const std::vector<double>& column : columns) row.push_back(column[node]);
    row.push_back(time);
    append_csv_row(text, row);
  }
}

}  // namespace

void write_profile(const std::filesystem::path& path, const Space& space, double time,
                   std::span<const NamedField> fields) {
  std::string text;
  collectively(space.comm(), [&] {
    if (rank_in(space.comm()) == 0) text = header_of(fields);
    for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
      append_rows(text, space, cell, time, fields);
    }
  });
  write_joined_text_file(space.comm(), path, text);
}

}  // namespace igrad
