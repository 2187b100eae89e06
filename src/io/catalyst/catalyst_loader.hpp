#pragma once

#include <memory>

#include "io/catalyst/catalyst_backend.hpp"

namespace igrad {

/// Loads the plug-in and starts it. Gives null, after a warning, if any rank cannot. Collective.
std::unique_ptr<CatalystBackend> load_catalyst(const CatalystJob& job);

}  // namespace igrad
