#include "study/optimize/optimization_log.hpp"

#include <fmt/format.h>

#include "io/reports/csv.hpp"
#include "io/result_folder.hpp"
#include "io/text_file.hpp"

namespace igrad {

OptimizationLog::OptimizationLog(MPI_Comm comm, const std::filesystem::path& folder,
                                 Reporter& reporter)
    : comm_(comm), path_(folder / optimization_log_name), reporter_(reporter) {}

void OptimizationLog::add(const Summary& state, double step) {
  constexpr std::size_t most_shown_parameters = 4;
  const Summary::Optimization& search = *state.optimization;
  std::vector<std::string> columns = {"iteration", "evaluations",       "failed_evaluations",
                                      "objective", "relative_gradient", "step"};
  std::vector<double> row = {static_cast<double>(search.iterations),
                             static_cast<double>(search.evaluations),
                             static_cast<double>(search.failed_evaluations),
                             *state.objective,
                             search.relative_gradient,
                             step};
  std::string heading = fmt::format("{:>9}{:>12}{:>20}{:>10}{:>10}", "iteration", "evaluations",
                                    "objective", "gradient", "step");
  std::string line =
      fmt::format("{:>9}{:>12}{:>20.11e}{:>10.2e}{:>10.2e}", search.iterations, search.evaluations,
                  *state.objective, search.relative_gradient, step);
  // The prefix keeps a parameter that is called "step" apart from the column of that name.
  const auto add_columns = [&](const char* prefix, const NamedValues& values) {
    for (const auto& [name, value] : values) {
      columns.push_back(prefix + name);
      row.push_back(value);
      if (values.size() > most_shown_parameters) continue;
      heading += fmt::format(" {:>12}", name);
      line += fmt::format(" {:>12.7g}", value);
    }
  };
  NamedValues constraints;
  for (const auto& [name, values] : state.constraints)
    constraints.emplace_back(name, values.front().second);
  add_columns("parameter_", state.optimum);
  add_columns("constraint_", constraints);
  if (table_.empty()) {
    table_ = csv_header(columns);
    reporter_.print(heading);
  }
  append_csv_row(table_, row);
  reporter_.print(line);
}

void OptimizationLog::save() const {
  if (!table_.empty()) write_text_file(comm_, path_, table_, Durability::cached);
}

}  // namespace igrad
