#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "igrad/igrad.hpp"

// The library's structs as dictionaries, and its arrays as buffers of doubles. NumPy's own
// interface is left to the Python side, so that one build serves every version of it.

namespace igrad::python {

namespace py = pybind11;
using py::literals::operator""_a;

inline std::vector<double> numbers_from(const py::handle& buffer) {
  const py::buffer_info view = buffer.cast<py::buffer>().request();
  if (view.format != "d" || view.ndim != 1 || (view.size > 1 && view.strides[0] != sizeof(double)))
    throw py::type_error("expected a flat array of doubles");
  const auto* first = static_cast<const double*>(view.ptr);
  return {first, first + view.size};
}

inline FlowValues flow_from(const py::handle& fields) {
  FlowValues flow;
  for (const auto& [key, numbers] : fields.cast<py::dict>()) {
    const auto name = key.cast<std::string>();
    (name == "density"    ? flow.density
     : name == "velocity" ? flow.velocity
     : name == "pressure" ? flow.pressure
                          : flow.composition[name]) = numbers_from(numbers);
  }
  return flow;
}

inline GradientOptions options_from(const py::dict& options) {
  GradientOptions chosen{options["parameters"].cast<std::optional<std::vector<std::string>>>(),
                         options["continuous"].cast<bool>(),
                         options["of"].cast<std::vector<std::string>>(),
                         options["constraints"].cast<bool>()};
  const py::object weights = options["weights"];
  if (weights.is_none()) return chosen;
  chosen.weights = Weights{weights["objective"].cast<double>(),
                           weights["integrals"].cast<std::map<std::string, double>>(),
                           {},
                           flow_from(weights["final_state"])};
  for (const auto& [name, trace] : weights["gauges"].cast<py::dict>())
    chosen.weights->gauges[name.cast<std::string>()] = numbers_from(trace);
  return chosen;
}

inline py::bytearray to_python(const std::vector<double>& numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double)};
}

inline py::dict to_python(const FlowValues& flow) {
  py::dict fields("density"_a = to_python(flow.density), "velocity"_a = to_python(flow.velocity),
                  "pressure"_a = to_python(flow.pressure));
  for (const auto& [name, numbers] : flow.composition) fields[name.c_str()] = to_python(numbers);
  return fields;
}

inline py::dict to_python(const NodeSet& nodes) {
  return py::dict(
      "positions"_a = to_python(nodes.positions), "weights"_a = to_python(nodes.weights),
      "degree"_a = nodes.degree, "origin"_a = nodes.box_origin, "size"_a = nodes.box_size,
      "periodic"_a = nodes.periodic, "box_positions"_a = to_python(nodes.box_positions));
}

inline py::dict to_python(const Design& design) {
  const auto ranges = [](const std::vector<Design::Range>& list) {
    py::dict converted;
    for (const auto& [name, min, max] : list) converted[name.c_str()] = py::make_tuple(min, max);
    return converted;
  };
  return py::dict("maximize"_a = design.maximize, "bounds"_a = ranges(design.bounds),
                  "constraints"_a = ranges(design.constraints));
}

inline py::dict to_python(const Sensitivities& derivatives) {
  return py::dict("gradient"_a = derivatives.gradient,
                  "by_initial_state"_a = to_python(derivatives.by_initial_state),
                  "by_positions"_a = to_python(derivatives.by_positions));
}

inline py::dict to_python(const ErrorEstimate& estimate) {
  return py::dict("value"_a = estimate.value, "extrapolated"_a = estimate.extrapolated,
                  "error"_a = estimate.error, "settled"_a = estimate.settled,
                  "values"_a = estimate.values);
}

template <class Value>
py::dict by_name(const std::map<std::string, Value>& entries) {
  py::dict converted;
  for (const auto& [name, value] : entries) converted[name.c_str()] = to_python(value);
  return converted;
}

inline py::object to_python(const std::optional<Convergence>& found) {
  if (!found) return py::none();
  return py::dict("limit"_a = found->limit, "cells"_a = found->cells,
                  "objective"_a = to_python(found->objective),
                  "gradient"_a = by_name(found->gradient));
}

inline py::object to_python(const std::optional<Trust>& trust) {
  if (!trust) return py::none();
  return py::dict("amplification"_a = trust->amplification, "verdict"_a = trust->verdict);
}

inline py::object to_python(const std::optional<Steady>& steady) {
  if (!steady) return py::none();
  return py::dict("converged"_a = steady->converged, "residual"_a = steady->residual,
                  "iterations"_a = steady->iterations,
                  "adjoint_residual"_a = steady->adjoint_residual);
}

inline py::dict to_python(const Solution& solution) {
  py::dict surfaces;
  for (const auto& [name, columns] : solution.surfaces) surfaces[name.c_str()] = by_name(columns);
  return py::dict("final_fields"_a = by_name(solution.final_fields), "surfaces"_a = surfaces,
                  "objective"_a = solution.objective, "integrals"_a = solution.integrals,
                  "steps"_a = solution.steps, "final_nodes"_a = to_python(solution.final_nodes),
                  "final_state"_a = to_python(solution.final_state),
                  "gradient"_a = solution.gradient,
                  "initial_nodes"_a = to_python(solution.initial_nodes),
                  "by_initial_state"_a = to_python(solution.by_initial_state),
                  "by_positions"_a = to_python(solution.by_positions),
                  "has_by_positions"_a = solution.has_by_positions,
                  "position_warnings"_a = solution.position_warnings,
                  "directional_derivative"_a = solution.directional_derivative,
                  "gauges"_a = by_name(solution.gauges), "constraints"_a = solution.constraints,
                  "robust"_a = solution.robust, "warnings"_a = solution.warnings,
                  "jacobian"_a = by_name(solution.jacobian),
                  "constraint_jacobian"_a = by_name(solution.constraint_jacobian),
                  "shock_error_estimate"_a = solution.shock_error_estimate,
                  "steady"_a = to_python(solution.steady), "trust"_a = to_python(solution.trust),
                  "convergence"_a = to_python(solution.convergence));
}

}  // namespace igrad::python
