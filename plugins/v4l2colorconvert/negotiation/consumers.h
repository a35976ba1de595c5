// SPDX-License-Identifier: LGPL-2.1-or-later
// The elements that read the converter's output, as values: what each makes of a colorimetry label.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace v4l2color::convert_plugin {

/// What a consumer expects of the pixels. Whatever ignores the label takes them for SDR with BT.709
/// primaries, and takes R'G'B' and grey for full range.
enum class Expects : std::uint8_t {
  // It reads the label.
  label,        ///< also where the consumer is unknown
  application,  ///< but takes 8-bit R'G'B' for sRGB
  coded_label,  ///< an encoder that writes the label into its stream

  // It has a need, for SDR.
  jpeg,     ///< full-range BT.601 with the sRGB curve
  srgb,     ///< R'G'B' with the sRGB curve; readers disagree on Y'CbCr
  bt601,    ///< limited range
  bt709,    ///< limited range
  by_size,  ///< limited range: BT.601 up to 576 rows, and BT.709 above
  display,  ///< limited-range BT.601, or BT.709 if the label is `bt709`

  // It has a need, but HDR and wide gamut may pass.
  gl,             ///< as `display`
  rtp_names,      ///< as `by_size`, labelled `bt601` or `bt709`
  vp9_names,      ///< only the matrix and range of `bt601`, `bt709`, `smpte240m` and `bt2020` arrive
  limited_range,  ///< the label arrives without its range

  // It is indifferent.
  no_loss,  ///< it has a converter of its own, which only needs HDR, gamut and depth kept
  nothing,
};

constexpr bool reads_label(Expects expects) { return expects < Expects::jpeg; }
constexpr bool is_indifferent(Expects expects) { return expects >= Expects::no_loss; }
constexpr bool is_need(Expects expects) { return expects >= Expects::jpeg && !is_indifferent(expects); }
constexpr bool needs_sdr(Expects expects) { return expects >= Expects::jpeg && expects <= Expects::display; }

/// The end of one branch of raw video.
struct Consumer {
  Expects expects = Expects::label;
  /// It encodes JPEG or a delivery codec, of which many decoders take only 4:2:0.
  bool wants_420 = false;
  /// It fails on a size that ends in the middle of a chroma sample, although its caps allow that.
  bool needs_whole_chroma = false;
  /// It, or an element on the way, may take Y'CbCr for limited range whatever the label.
  bool assumes_limited_range = false;
  /// A mixer on the way has a format of its own, so the consumer's wishes for one do not count.
  bool behind_mixer = false;
  /// That mixer has other inputs, and gives them all the label of one.
  bool shares_mixer = false;
  /// More branches may join, or a switchbin may not have chosen its path yet. That makes I420 the safest
  /// 4:2:0: nearly every encoder takes it.
  bool behind_fork = false;
  /// A videomixer or a videobox on the way passes Y'CbCr on under a label of its own.
  bool may_be_relabelled = false;
  /// A V4L2 sink or encoder, whose caps list what its driver keeps.
  bool is_device = false;
  /// The user has named a colorimetry for this branch, in a caps filter or in an application's caps.
  bool has_stated_colorimetry = false;
  /// Whether anybody would see its picture change. Behind a converter, that depends on what follows.
  bool is_watched = true;
  /// Frames that have left the converter may reach a muxer through it, and muxers refuse new caps.
  bool may_be_recording = false;
  /// The format and the label that it is being given, which a later videoconvert may have chosen.
  std::string present_format = {};
  std::string present_label = {};
  std::uint64_t id = 0;      ///< the same for as long as the element lives
  std::string factory = {};  ///< for the log
  std::string name = {};     ///< for warnings
};

struct Consumers {
  std::vector<Consumer> linked;
  /// Those that the output is chosen for: the linked ones, or those of an earlier survey.
  std::vector<Consumer> served;
  /// Whether `served` is carried over, so that a branch which is running keeps its picture.
  bool running = false;
};

/// The consumers to serve when a survey finds `linked`. `before` are those of the frames sent so far, or
/// null if none has been sent.
Consumers consumers_to_serve(std::vector<Consumer> linked, const Consumers* before);

/// A row of the table of consumers.
struct KnownConsumer {
  std::string_view factories;   ///< a pattern with `*` and `?`
  std::string_view media_type;  ///< that an encoder gives; empty for any element
  Expects expects;
  enum Flags : std::uint8_t {
    none = 0,
    wants_420 = 1,
    container_may_label = 2,  ///< the coded data has no label, but decoders use the container's
    assumes_limited_range = 4,
    needs_whole_chroma = 8,
  };
  unsigned flags = none;
};

/// The first row that matches, or null. `coded_types` are the media types of an encoder's output.
const KnownConsumer* find_known_consumer(std::string_view factory,
                                         const std::vector<std::string>& coded_types);

}  // namespace v4l2color::convert_plugin
