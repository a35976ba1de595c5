// SPDX-License-Identifier: LGPL-2.1-or-later
// The device behind an element, with the settings that the source and the sink both have.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "device/extra_controls.h"
#include "device/guarded.h"
#include "device/reporter.h"
#include "v4l2/catalog.h"
#include "v4l2/format.h"
#include "v4l2/node_identity.h"

namespace v4l2color::device_plugin {

/// With the numbers of v4l2src and v4l2sink.
enum class IoMode : std::uint8_t { automatic, rw, mmap, userptr, dmabuf, dmabuf_import };

/// Those of v4l2src and v4l2sink.
constexpr const char* default_path(v4l2::Direction direction) {
  return direction == v4l2::Direction::capture ? "/dev/video0" : "/dev/video1";
}

/// The card's name as valid UTF-8, with `?` for each byte that is not part of a printable character.
std::string card_name(const v4l2::Device& device);

struct NodeSettings {
  std::string path;
  IoMode io_mode = IoMode::automatic;
  std::string pixelformat;
  std::shared_ptr<const GstStructure> extra_controls;
};

/// One thread at a time *drives* the device: the streaming thread while there is one, else the thread that
/// changes state. Only it opens and closes, so it uses `device()` without a lock. Any other thread goes
/// through `with_device`.
class VideoNode {
 public:
  explicit VideoNode(const Reporter& reporter) : reporter_(reporter) {
    settings_.set({.path = default_path(direction())});
  }

  [[nodiscard]] v4l2::Direction direction() const { return reporter_.direction(); }
  Guarded<NodeSettings>& settings() { return settings_; }

  /// Closes any other device first. A `substitute` is opened in place of the `device` property's path.
  void open(const std::string& substitute = "");
  /// The present path of the device that was open last, if it can be told; else empty.
  [[nodiscard]] std::string find_replugged() const { return v4l2::find_node(identity_); }
  void close();
  /// For the driving thread: whether the device that the `device` property names is open.
  [[nodiscard]] bool is_open() const { return open_ && named_path_ == settings_.get().path; }
  [[nodiscard]] const v4l2::Device& device() const { return open_->device; }

  /// Runs `action(device, catalog)` under the device lock if the device is open, and says whether it did.
  /// The action must not post, signal or query.
  template <class Action>
  bool with_device(Action&& action) {
    const std::lock_guard lock(device_mutex_);
    if (open_) std::forward<Action>(action)(open_->device, open_->catalog);
    return open_ != nullptr;
  }

  /// `io-mode` with `auto` resolved. Throws if the device cannot do it.
  [[nodiscard]] IoMode io_mode(const v4l2::Device& device) const;
  /// The value of `pixelformat`.
  [[nodiscard]] std::string pixelformat() const { return settings_.get().pixelformat; }
  /// The listed formats that have a layout and that `pixelformat` and `io-mode` allow, and the current one
  /// even if it is not listed. Throws if there is none.
  [[nodiscard]] std::vector<v4l2::ListedFormat> usable_formats(const v4l2::Device& device,
                                                               v4l2::Catalog& catalog) const;

  /// Sets `extra-controls` on the device, if it is open. A control that cannot be set is a warning.
  void apply_extra_controls();
  void apply_extra_controls(ControlKind kind);
  /// Likewise for other controls. Each warning begins with `origin`.
  void apply_controls(const GstStructure* fields, ControlKind kind, const std::string& origin = "");
  /// For any thread. Does nothing while the device is closed, and throws if it lacks or refuses the control.
  void set_control(std::uint32_t id, int value);
  /// Sets every control again that has been set since `forget_controls`.
  void repeat_controls();
  void forget_controls();
  /// Whether a control has been set since the last call.
  bool take_control_change() { return control_changed_.exchange(false); }

  /// The value of `device-colorimetry`. Setting it notifies, if it changes.
  [[nodiscard]] std::string colorimetry() const { return colorimetry_.get(); }
  void set_colorimetry(const std::optional<color::V4l2Colorimetry>& fields);

 private:
  struct Open {
    Open(const std::string& path, const Reporter& reporter) : device(path, reporter.direction(), &reporter) {}
    v4l2::Device device;
    v4l2::Catalog catalog{device};
  };

  Reporter reporter_;
  Guarded<NodeSettings> settings_;
  Guarded<std::string> colorimetry_;
  std::atomic<bool> control_changed_ = false;
  std::string named_path_;  ///< the `device` property, as it was at the last `open`
  std::string identity_;
  std::mutex device_mutex_;
  std::unique_ptr<Open> open_;
  ControlRecord controls_;  ///< under the device lock
};

}  // namespace v4l2color::device_plugin
