// The device behind an element, with the settings that the source and the sink both have.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "device/guarded.h"
#include "device/reporter.h"
#include "v4l2/catalog.h"
#include "v4l2/format.h"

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

  /// Closes any other device first.
  void open();
  void close();
  /// For the driving thread: whether the device that the `device` property names is open.
  [[nodiscard]] bool is_open() const { return open_ && open_->device.path() == settings_.get().path; }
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
  /// The listed formats that have a layout and that `pixelformat` and `io-mode` allow, and the current one
  /// even if it is not listed. Throws if there is none.
  [[nodiscard]] std::vector<v4l2::ListedFormat> usable_formats(const v4l2::Device& device,
                                                               v4l2::Catalog& catalog) const;

  /// Sets `extra-controls` on the device, if it is open. A control that cannot be set is a warning.
  void apply_extra_controls();
  /// For any thread, after it has set a control.
  void note_control_change() { control_changed_ = true; }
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
  std::mutex device_mutex_;
  std::unique_ptr<Open> open_;
};

}  // namespace v4l2color::device_plugin
