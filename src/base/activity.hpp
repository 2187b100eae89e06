#pragma once

#include <atomic>

namespace igrad {

/// Names what a long part of the set-up is doing while this object lives, as in "building the
/// mesh".
class ScopedActivity {
 public:
  /// The text must be a literal.
  explicit ScopedActivity(const char* text) : enclosing_(shared().exchange(text)) {}
  ScopedActivity(const ScopedActivity&) = delete;
  ScopedActivity& operator=(const ScopedActivity&) = delete;
  ~ScopedActivity() { shared() = enclosing_; }

  /// The text of the innermost scope. Any thread may call this.
  static const char* current() { return shared(); }

 private:
  static std::atomic<const char*>& shared() {
    static std::atomic<const char*> text = "preparing the job";
    return text;
  }

  const char* enclosing_;
};

}  // namespace igrad
