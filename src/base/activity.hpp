#pragma once

#include <atomic>

namespace igrad {

/// Names what a long part of the set-up is doing while this object lives, as in "building the
/// mesh".
class ScopedActivity {
 public:
  /// The text must be a literal.
  explicit ScopedActivity(const char* text) : enclosing_(innermost.exchange(text)) {}
  ScopedActivity(const ScopedActivity&) = delete;
  ScopedActivity& operator=(const ScopedActivity&) = delete;
  ~ScopedActivity() { innermost = enclosing_; }

  /// The text of the innermost scope. Any thread may call this.
  static const char* current() { return innermost; }

 private:
  static inline std::atomic<const char*> innermost = "preparing the job";
  const char* enclosing_;
};

}  // namespace igrad
