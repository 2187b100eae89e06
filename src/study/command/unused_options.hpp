#pragma once

#include <string>
#include <vector>

#include "study/command/request.hpp"
#include "time/flow.hpp"

namespace igrad {

/// Lists the PETSc options that the command will not use. PETSc marks an option as used only when
/// it reads the option. So this first configures the PETSc objects that the command will need,
/// which also refuses bad values. Collective.
std::vector<std::string> options_unused_by(Command command, Flow& flow);

}  // namespace igrad
