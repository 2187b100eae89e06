#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "igrad/igrad.hpp"

// The library's structs as dictionaries, and its arrays as buffers of doubles. NumPy's own
// interface is left to the Python side, so that one build serves every version of it.

namespace igrad::python {

namespace py = pybind11;

std::vector<double> numbers_from(const py::handle& buffer);
FlowValues flow_from(const py::handle& fields);
GradientOptions options_from(const py::dict& options);

py::bytearray to_python(const std::vector<double>& numbers);
py::dict to_python(const FlowValues& flow);
py::dict to_python(const NodeSet& nodes);
py::dict to_python(const Design& design);
py::dict to_python(const Solution& solution);

}  // namespace igrad::python
