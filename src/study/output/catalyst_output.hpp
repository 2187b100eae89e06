#pragma once

#include <filesystem>
#include <memory>

#include "study/run/observer.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// An observer that feeds the case's Catalyst scripts, if it has any. Collective.
std::unique_ptr<Observer> start_catalyst(MPI_Comm comm, const Case& setup,
                                         const std::filesystem::path& folder, Reporter& reporter);

}  // namespace igrad
