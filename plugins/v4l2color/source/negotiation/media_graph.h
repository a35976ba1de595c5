// SPDX-License-Identifier: LGPL-2.1-or-later
// All that the source does differently on a media-controller node (`V4L2_CAP_IO_MC`).
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "source/settings.h"

namespace v4l2color::device_plugin {

/// The user has set such a node to match a media graph, and its driver checks that only at `VIDIOC_STREAMON`.
/// So the node's own format is tried first, and is put back afterwards. A node that the user has not set may
/// have a format that its graph lacks, so after a refusal each other format gets a try.
///
/// On any other node the methods change nothing.
class MediaGraph {
 public:
  /// Before a negotiation: notes the node's format, and takes those that the graph has refused out of
  /// `probed`.
  void begin(const v4l2::Device& device, ProbedDevice& probed);
  /// Whether to try the node's own format before downstream's order.
  [[nodiscard]] bool own_format_first() const { return original_ && !first_refusal_; }
  /// Gives a request the node's colorimetry, and at the node's own fourcc and size its line length too.
  void complete(v4l2::Format& request) const;
  /// A request to convert, with the fields that it leaves out as they are in `held`. The node would reset
  /// them.
  [[nodiscard]] color::V4l2Colorimetry complete(color::V4l2Colorimetry conversion,
                                                const color::V4l2Colorimetry& held) const;
  /// After each `VIDIOC_S_FMT`.
  void on_format_set(const v4l2::Format& held) { last_set_ = held; }
  /// After a negotiation. `own`: the format was taken because the node had it.
  void on_negotiated(bool own) { own_format_taken_ = own; }
  /// Gives the node its format back. Needs a queue without buffers.
  void restore(const v4l2::Device& device);

  /// After `Fault::media_graph`: whether another format may work.
  bool on_refusal(const v4l2::DeviceError& error);
  /// The error to report once no format is left.
  [[nodiscard]] const std::optional<v4l2::DeviceError>& first_refusal() const { return first_refusal_; }
  /// At a start, and once a frame has come.
  void forget_refusals();

 private:
  void keep_colorimetry(v4l2::Format& request) const;
  [[nodiscard]] std::string describe_change() const;

  std::optional<v4l2::Format> original_;  ///< empty on other nodes
  std::optional<v4l2::Format> last_set_;
  std::vector<v4l2::ListedFormat> formats_;
  bool stride_forced_ = false;
  bool own_format_taken_ = false;
  std::optional<v4l2::DeviceError> first_refusal_;
  std::vector<std::uint32_t> refused_fourccs_;
};

}  // namespace v4l2color::device_plugin
