#include "case/sections.hpp"

#include <fmt/format.h>

#include "case/measurements.hpp"

namespace igrad {
namespace {

constexpr Context initial_context = {
    .space = true,
    .reason = "the initial state depends on position only; to share a formula, use [definitions]"};
constexpr Context forcing_context = {.space = true,
                                     .time = true,
                                     .state = true,
                                     .reason = "only integrands see the observed fields"};

/// Appends one expression per direction; zeros if the key is absent.
void read_vector(Reader& reader, const std::optional<Setting>& setting, const Context& context,
                 int dimension, std::vector<Expression>& expressions) {
  for (int axis = 0; axis < dimension; ++axis) {
    expressions.push_back(setting ? reader.expression(setting->components(dimension)[axis], context)
                                  : 0.0);
  }
}

void read_external(Reader& reader, const KeyPath& key, ExternalFields& fields, Case& result) {
  if (const auto setting = reader.find(key)) {
    fields.path = setting->path();
    result.data_files.push_back(setting->path());
  }
  const auto axes = reader.find({key.front(), "axes"});
  if (!axes) return;
  if (!fields.path)
    axes->reject(fmt::format("it belongs to {}; set that, or remove it", dotted(key)));
  std::string order = std::string("xyz").substr(0, result.box.dimension);
  std::vector<std::string> orders = {order};
  while (std::ranges::next_permutation(order).found) orders.push_back(order);
  for (const char letter : axes->choice(orders)) fields.axes.push_back(letter - 'x');
}

void read_smoothing(Reader& reader, Case& result) {
  const auto setting = reader.find({"initial", "smoothing"});
  if (!setting) return;
  result.smoothing = reader.constant(*setting, not_negative);
  require_width_within(result.box, *setting, result.smoothing.value(result.parameter_values));
}

void read_initial(Reader& reader, Case& result) {
  read_external(reader, {"initial", "file"}, result.initial_fields, result);
  const auto read_above = [&](const std::string& name, double bound) {
    // Whether the file makes up for an absent key shows when it is opened.
    if (result.initial_fields.path && !reader.find({"initial", name})) {
      result.initial.emplace_back();
      return;
    }
    const Setting setting = reader.require({"initial", name}, "1");
    // A value that varies is checked at the nodes, once there is a mesh.
    const Expression value = reader.expression(setting, initial_context);
    result.initial.push_back(value.uses_position() ? value
                                                   : reader.constant(setting, {.above = bound}));
  };
  read_above("density", 0);
  read_vector(reader, reader.find({"initial", "velocity"}), initial_context, result.box.dimension,
              result.initial);
  read_above("pressure", 0 - result.p_inf.value(result.parameter_values));
}

void read_forcing(Reader& reader, Case& result) {
  if (reader.entries({"forcing"}).empty()) return;
  const auto read_scalar = [&](const std::optional<Setting>& setting) {
    result.forcing.push_back(setting ? reader.expression(*setting, forcing_context) : 0.0);
  };
  read_scalar(reader.find({"forcing", "mass"}));
  read_vector(reader, reader.find({"forcing", "momentum"}), forcing_context, result.box.dimension,
              result.forcing);
  read_scalar(reader.find({"forcing", "energy"}));
}

}  // namespace

void read_problem(Reader& reader, Case& result) {
  read_initial(reader, result);
  read_smoothing(reader, result);
  read_forcing(reader, result);
  read_external(reader, {"data", "observed"}, result.observed, result);
  read_measurements(reader, result);
}

}  // namespace igrad
