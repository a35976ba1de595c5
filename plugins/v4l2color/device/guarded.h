// SPDX-License-Identifier: LGPL-2.1-or-later
// A value that several threads share.
#pragma once

#include <mutex>
#include <utility>

namespace v4l2color::device_plugin {

/// Its lock is a leaf: nothing else may be locked or posted inside `with`.
template <class Value>
class Guarded {
 public:
  [[nodiscard]] Value get() const {
    const std::lock_guard lock(mutex_);
    return value_;
  }

  /// Returns the old value.
  Value set(Value value) {
    const std::lock_guard lock(mutex_);
    return std::exchange(value_, std::move(value));
  }

  template <class Action>
  auto with(Action&& action) {
    const std::lock_guard lock(mutex_);
    return std::forward<Action>(action)(value_);
  }

 private:
  mutable std::mutex mutex_;
  Value value_{};
};

}  // namespace v4l2color::device_plugin
