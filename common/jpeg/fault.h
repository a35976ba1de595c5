// SPDX-License-Identifier: LGPL-2.1-or-later
// What can be wrong with a JPEG frame.
#pragma once

#include <cstdint>
#include <string>

namespace v4l2color::jpeg {

/// Why a frame cannot be shown.
enum class Fault : std::uint8_t {
  none,
  not_jpeg,
  bad_header,
  no_tables,
  arithmetic,
  unsupported,
  truncated,
  corrupt,
  too_large,  ///< for the output that was negotiated
  too_small,
  beyond_limits,
  too_many_scans,
  out_of_memory
};

/// For the user: "A JPEG frame ends before its last row".
std::string describe(Fault fault);

/// What is odd about a frame that decodes, mildest first. Each is the habit of some cameras, and each can
/// also be the only trace of a lost or spliced transfer.
enum class Flaw : std::uint8_t {
  none,
  surplus,      ///< data is left over after the last block of a scan or a restart interval
  misnumbered,  ///< the restart markers are all there, but not in order
  ends_early,   ///< the last few blocks are missing, and are shown grey
  lone_field    ///< one image, where the frames before had two
};

}  // namespace v4l2color::jpeg
