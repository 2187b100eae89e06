#pragma once

#include <petscsys.h>

#include <exception>
#include <functional>
#include <limits>
#include <stdexcept>
#include <utility>

namespace igrad {

inline constexpr PetscErrorCode petsc_success{};
inline constexpr PetscInt largest_petsc_index = std::numeric_limits<PetscInt>::max();

/// A failure inside PETSc. Unlike an Error, it may have occurred on one rank only.
class PetscFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Makes PETSc keep its messages for check() instead of printing a traceback on every rank.
void capture_petsc_errors();

/// Throws a PetscFailure, or the exception that a guarded() callback met, unless the code is 0.
void check(PetscErrorCode code);

/// Runs a set-up that reads the user's PETSc options, so that a failure is bad input. Collective.
void applying_petsc_options(MPI_Comm comm, const std::function<void()>& set_up);

/// The exception that guarded() holds for check().
inline std::exception_ptr callback_exception;

/// Runs the body of a callback from PETSc. An exception cannot pass through PETSc's C frames, so it
/// is held for the next check() to throw.
template <class Work>
PetscErrorCode guarded(const Work& work) noexcept {
  try {
    work();
    return petsc_success;
  } catch (...) {
    callback_exception = std::current_exception();
    return PETSC_ERR_USER;
  }
}

/// Passes a function to a PETSc call that takes an untyped function pointer. The type of that
/// pointer differs between versions of PETSc.
template <class Function>
struct AnyFunction {
  explicit AnyFunction(Function* own) : function(own) {}

  template <class Result>
  using Untyped = Result (*)();
  template <class Result>
  operator Untyped<Result>() const {
    return reinterpret_cast<Untyped<Result>>(reinterpret_cast<Untyped<void>>(function));
  }

  Function* function;
};

template <class Object>
PetscObject object_of(Object object) {
  return reinterpret_cast<PetscObject>(object);
}

template <class Object>
bool has_type(Object object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(object_of(object), type, &same));
  return same == PETSC_TRUE;
}

/// Owns a PETSc object, as in Owned<Vec, VecDestroy>.
template <class Object, PetscErrorCode (*Destroy)(Object*)>
class Owned {
 public:
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned(Owned&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Owned& operator=(const Owned&) = delete;
  Owned& operator=(Owned&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Owned() { Destroy(&object_); }

  operator Object() const { return object_; }

  /// The address for a PETSc constructor to fill.
  Object* out() { return &object_; }

 private:
  Object object_ = nullptr;
};

}  // namespace igrad
