#pragma once

#include <cstddef>

namespace igrad {

/// Of a node, in kernels. With a narrower type, a third of their instructions compute addresses.
using Index = std::ptrdiff_t;

}  // namespace igrad
