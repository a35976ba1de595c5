// SPDX-License-Identifier: LGPL-2.1-or-later
// What is known of particular drivers, where their replies cannot show it.
#pragma once

#include <string_view>

namespace v4l2color::v4l2 {

/// All false for a driver that follows the specification.
struct Quirks {
  /// The writer and the readers map one ring of buffers. `VIDIOC_QBUF` and `VIDIOC_DQBUF` pass no ownership.
  bool shares_buffers = false;
  /// Once a file has streamed, the format stays fixed until that file is closed.
  bool holds_format_until_close = false;
  /// It captures what another program writes. Without one, any ioctl may fail, or it is no capture device.
  bool needs_writer = false;
  /// `VIDIOC_S_FMT` accepts a new colorimetry or field order, but may store it only with a new size or
  /// fourcc.
  bool stores_only_new_size_or_fourcc = false;
  /// `poll` reports a frame to `read` only after `VIDIOC_STREAMON`, which needs no buffers.
  bool reads_after_streamon = false;
  /// Compressed frames get `V4L2_BUF_FLAG_KEYFRAME` or no flag at all.
  bool flags_only_keyframes = false;
  /// A failed transfer ends the stream. The only sign is that the empty buffers come back as damaged, so
  /// there is none if all were full.
  bool fails_only_empty_buffers = false;
};

/// `driver` is the name from `VIDIOC_QUERYCAP`.
Quirks quirks_of(std::string_view driver);

}  // namespace v4l2color::v4l2
