#include "case/series/case_series.hpp"

#include "base/error.hpp"
#include "case/series/rows.hpp"
#include "expression/graph.hpp"
#include "expression/sampler.hpp"

namespace igrad {
namespace {

SeriesRequest request_in(Reader& reader, const Setting& setting, const Case& setup) {
  const auto fields = setting.fields_among(
      {"file", "time", "column", "start", "increment", "delimiter", "smoothing"}, "a series");
  if (!fields.contains("file"))
    setting.reject(
        R"(file is missing; write a table such as { file = "trace.csv", column = "p" })");
  const auto choice = [&](const char* key) -> ColumnChoice {
    if (!fields.contains(key)) return {};
    if (auto header = fields.at(key).text()) return *header;
    return reader.count(fields.at(key), 1'000'000);
  };
  // The table is read once, so nothing in it can follow a parameter.
  const auto number = [&](const char* key, const Range& range) {
    return fields.contains(key) ? std::optional(reader.fixed_number(fields.at(key), range))
                                : std::nullopt;
  };
  SeriesRequest request{setting.origin(), fields.at("file").path(), choice("time"),
                        choice("column")};
  request.increment = number("increment", positive);
  request.start = number("start", {}).value_or(0);
  if (fields.contains("start") && !request.increment) {
    fields.at("start").reject(
        "it is for a file without times, and needs increment beside it. To shift a file's own "
        "times, shift the argument, as in front(t - 0.1)");
  }
  request.smoothing = number("smoothing", not_negative).value_or(0);
  if (fields.contains("delimiter")) {
    const std::string text = fields.at("delimiter").text().value_or("");
    if (text.size() != 1 || delimiters.find(text) == std::string_view::npos)
      fields.at("delimiter").reject(R"(expected one of ",", ";", "|", " " and "\t")");
    request.delimiter = text.front();
  }
  request.keeps_guess = !setup.is_revised();
  return request;
}

void require_covered(const SeriesFile& trace, const Expression& argument, const Setting& user,
                     const Case& setup) {
  constexpr int intervals = 256;
  const Box& box = setup.box;
  PointEvaluator evaluator(argument, setup.parameter_values);
  std::vector<double> times;
  for (int corner = -1; corner < 1 << box.dimension; ++corner) {
    InputPoint sample = {};
    for (int axis = 0; axis < box.dimension; ++axis)
      sample[axis] = box.origin[axis] + box.size[axis] * (corner < 0 ? 0.5 : (corner >> axis) % 2);
    for (int i = 0; i <= intervals; ++i) {
      sample.back() = setup.time.start + setup.time.duration() * i / intervals;
      times.push_back(evaluator(sample));
    }
  }
  const auto [earliest, latest] = std::ranges::minmax(times);
  const Series& series = *trace.series;
  if (series.covers(earliest) && series.covers(latest)) return;
  const bool starts_late = earliest < series.first_time() && !series.covers(earliest);
  fail(ErrorKind::bad_input,
       "{}, row {}: the times {} at {}, but {} needs them from {:.10g} to {:.10g}. Add rows{}, or "
       "hold the end's value, as with {}(t, {})",
       trace.subject, starts_late ? trace.first_row : trace.last_row, starts_late ? "start" : "end",
       starts_late ? series.first_time() : series.last_time(), user.key(), earliest, latest,
       starts_late ? "" : ", shorten time.end", starts_late ? "max" : "min",
       starts_late ? series.first_time() : series.last_time());
}

}  // namespace

void read_series(Reader& reader, const SeriesReader& read_file, Case& result) {
  for (const Entry* entry : reader.entries({"data", "series"})) {
    SeriesFile& trace =
        result.series.emplace_back(read_file(request_in(reader, Setting(*entry), result)));
    trace.key = entry->key();
    reader.add_series(trace.series);
    std::ranges::copy(trace.warnings, std::back_inserter(result.warnings));
  }
}

void require_covering_series(const Setting& setting, const Expression& expression,
                             const Case& setup) {
  if (setup.series.empty()) return;
  Graph graph;
  graph.insert(expression);
  for (const ExpressionNode& node : graph.nodes()) {
    if (node.opcode != Opcode::series) continue;
    const Expression argument = graph.extract(node.operands[0]);
    if (argument.uses_flow()) {
      setting.reject(
          "the argument of a series may depend on time, position and parameters, but not on the "
          "flow");
    }
    require_covered(setup.series[node.index], argument, setting, setup);
  }
}

}  // namespace igrad
