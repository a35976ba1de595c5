// The rules that fill in what downstream's caps leave open of the output's colorimetry.
#pragma once

#include <string>

#include "negotiation/consumer.h"
#include "video_info.h"

namespace v4l2color::convert_plugin {

/// What the choice of output depends on, besides the caps.
struct OutputContext {
  Consumer consumer;
  /// False where `gamma-mode` or `primaries-mode` is `none`, so that a new label would not be true.
  bool converts_curve = true;
  bool converts_primaries = true;
};

struct OutputColorimetry {
  color::Colorimetry colorimetry;
  std::string rule;  ///< for the log; empty if the input's colorimetry and downstream's caps decide alone
  /// A mode of `none` kept a rule from changing the curve or the primaries.
  bool mode_kept_light = false;
};

/// Whether a request states the curve or the primaries. If so, no rule changes either.
bool states_light(const color::Colorimetry& requested);

/// `requested` with its unknown fields filled in for an output in `layout`.
OutputColorimetry choose_colorimetry(const VideoInfo& input, const pixel::Layout& layout,
                                     const color::Colorimetry& requested, const OutputContext& context);

}  // namespace v4l2color::convert_plugin
