// The ways in which frames reach an output driver.
#pragma once

#include <gst/gst.h>

#include <chrono>
#include <memory>

#include "device/video_node.h"
#include "gst/owned.h"
#include "sink/setting.h"

namespace v4l2color::device_plugin {

/// Nothing here waits. For the streaming thread; must not outlive the device.
class Playout {
 public:
  virtual ~Playout() = default;

  /// False if the driver has no room yet.
  virtual bool offer(GstBuffer* buffer, std::chrono::nanoseconds timestamp) = 0;
  /// Takes back what the driver has finished with, and returns how many frames it still has.
  virtual int collect() = 0;
  /// How many frames the driver is given at most. It may keep all but one until the next comes.
  [[nodiscard]] virtual int depth() const = 0;
  /// Takes back every frame, which interrupts the picture.
  virtual void recall() {}
  /// A new pool of the driver's buffers; null if there are none to lend.
  virtual gst::Owned<GstBufferPool> pool() { return nullptr; }

  struct Counts {
    std::uint64_t frames = 0;
    std::uint64_t copied = 0;
    std::uint64_t damaged = 0;  ///< that the driver failed to send
  };
  [[nodiscard]] const Counts& counts() const { return counts_; }

 protected:
  Counts& tally() { return counts_; }

 private:
  Counts counts_;
};

/// `mode` is not `automatic`.
std::unique_ptr<Playout> make_playout(const v4l2::Device& device, const OutputSetting& setting, IoMode mode);

}  // namespace v4l2color::device_plugin
