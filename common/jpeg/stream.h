// SPDX-License-Identifier: LGPL-2.1-or-later
// What earlier frames tell about the next: the tables that it may lack, and whether a flaw is the camera's
// habit or a transfer's damage.
#pragma once

#include <array>

#include "jpeg/frame_decoder.h"

namespace v4l2color::jpeg {

/// Outlives the conversions, which change with the caps. For one thread at a time.
class Stream {
 public:
  /// For new caps. The tables are kept.
  void expect(const Stated& stated);

  /// Reads a frame's headers, and keeps its tables.
  [[nodiscard]] Fault read(Bytes bytes, Frame& frame) noexcept;
  [[nodiscard]] const KeptTables& tables() const { return tables_; }

  /// Whether to show a frame that has decoded with this flaw.
  [[nodiscard]] Fault judge(const Frame& frame, Flaw flaw) noexcept;
  /// Whether to negotiate again for the shape of a frame that has been read. Decodes it, since a damaged
  /// header also makes a new shape.
  [[nodiscard]] Fault confirm(Frame& frame) noexcept;

  /// Whether the last frame that was judged is shown with blocks missing.
  [[nodiscard]] bool shows_incomplete() const { return shows_incomplete_; }

 private:
  /// Adds the flaw to the recent ones. Returns whether nearly all of those had it, or there were none.
  bool is_habit(Flaw flaw);
  /// Decodes the frame with either. Returns whether that leaves no doubt.
  bool choose_huffman_tables(Frame& frame);

  Stated stated_;
  KeptTables tables_;
  /// No frame that lacks these tables has yet shown whether it means the kept ones or the standard's.
  HuffmanSet huffman_in_doubt_;
  FrameDecoder checker_;

  std::array<Flaw, 8> recent_ = {};  ///< the latest first
  int recent_count_ = 0;
  int field_height_ = 0;  ///< of the last frame, if it had fields
  bool shows_incomplete_ = false;
};

}  // namespace v4l2color::jpeg
