#include "base/petsc.hpp"

#include <string>

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace igrad {
namespace {

std::string last_message;

PetscErrorCode keep_message(MPI_Comm /*comm*/, int /*line*/, const char* function,
                            const char* /*file*/, PetscErrorCode code, PetscErrorType type,
                            const char* message, void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) {
    last_message = fmt::format("{} (in {})", message ? message : "", function ? function : "PETSc");
  }
  return code;
}

}  // namespace

void capture_petsc_errors() { check(PetscPushErrorHandler(keep_message, nullptr)); }

void check(PetscErrorCode code) {
  if (code == petsc_success) return;
  if (callback_exception) std::rethrow_exception(std::exchange(callback_exception, nullptr));
  throw PetscFailure(last_message.empty() ? fmt::format("PETSc error {}", static_cast<int>(code))
                                          : std::exchange(last_message, ""));
}

void applying_petsc_options(MPI_Comm comm, const std::function<void()>& set_up) {
  collectively(comm, [&] {
    try {
      set_up();
    } catch (const PetscFailure& failure) {
      fail(ErrorKind::bad_input, "PETSc refuses its options: {}. Correct the options after `--`",
           failure.what());
    }
  });
}

}  // namespace igrad
