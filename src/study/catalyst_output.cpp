#include "study/catalyst_output.hpp"

namespace igrad {

// The case reader still refuses catalyst.scripts, so there are none to feed.
std::unique_ptr<Observer> start_catalyst(MPI_Comm /*comm*/, const Case& /*setup*/,
                                         const std::filesystem::path& /*folder*/,
                                         Reporter& /*reporter*/) {
  return std::make_unique<Observer>();
}

}  // namespace igrad
