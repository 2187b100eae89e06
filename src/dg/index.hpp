#pragma once

#include <cstddef>

namespace igrad {

/// The index of a node in kernels. With a narrower type, a third of the kernels' instructions
/// compute addresses.
using Index = std::ptrdiff_t;

}  // namespace igrad
