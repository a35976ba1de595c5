#include "negotiation/output_colorimetry.h"

#include <optional>

#include "color/viewing.h"
#include "gst/color_caps.h"

namespace v4l2color::convert_plugin {
namespace {

/// The input's colorimetry, as far as `model` can have it and, HSV apart, the `colorimetry` field can name
/// it.
color::Colorimetry inherited_colorimetry(const VideoInfo& input, pixel::Model model) {
  const pixel::Model from = input.frame.layout->model;
  const color::Colorimetry usual = gst::default_colorimetry(model, input.frame.height);
  color::Colorimetry inherited = gst::nearest_gst(input.picture.colorimetry);
  if (model == from) {
    if (model == pixel::Model::hsv) inherited.matrix = input.picture.colorimetry.matrix;
    return inherited;
  }
  inherited.range = usual.range;
  if (model == pixel::Model::rgb || model == pixel::Model::hsv) {
    inherited.matrix = usual.matrix;
  } else if (from != pixel::Model::ycbcr) {
    // Many streams carry no label, and their players guess the matrix by the size as GStreamer does.
    const color::Matrix by_size =
        usual.matrix == color::Matrix::bt601 ? color::Matrix::bt601 : color::Matrix::bt709;
    inherited.matrix = inherited.primaries == color::Primaries::bt2020 ? color::Matrix::bt2020 : by_size;
  }
  return inherited;
}

/// SDR with BT.709 primaries. A curve that players show as sRGB stays, so that no intent has to convert it.
color::Colorimetry as_sdr(color::Colorimetry colorimetry, pixel::Model model) {
  if (!color::is_shown_as_srgb(colorimetry.transfer)) {
    const bool video = model == pixel::Model::ycbcr && colorimetry.transfer != color::Transfer::unknown;
    colorimetry.transfer = video ? color::Transfer::bt709 : color::Transfer::srgb;
  }
  if (colorimetry.matrix == color::Matrix::bt2020) colorimetry.matrix = color::Matrix::bt709;
  colorimetry.primaries = color::Primaries::bt709;
  return colorimetry;
}

/// The same for a consumer that takes Y'CbCr to have one range and matrix.
color::Colorimetry as_sdr(const color::Colorimetry& inherited, pixel::Model model, color::Range range,
                          color::Matrix matrix) {
  color::Colorimetry colorimetry = as_sdr(inherited, model);
  colorimetry.range = model == pixel::Model::ycbcr ? range : color::Range::full;
  if (color::is_ycbcr(colorimetry.matrix)) colorimetry.matrix = matrix;
  return colorimetry;
}

/// The nearest of GStreamer's named values, in the inherited range. HDR has to rely on the container.
color::Colorimetry as_named(const color::Colorimetry& inherited) {
  if (color::is_hdr(inherited.transfer)) return inherited;
  const bool sd =
      inherited.matrix == color::Matrix::bt601 && inherited.primaries == color::Primaries::smpte170m;
  const char* name = inherited.primaries == color::Primaries::bt2020 ? "bt2020" : sd ? "bt601" : "bt709";
  color::Colorimetry named = gst::parse_gst_colorimetry(name);
  named.range = inherited.range;
  return named;
}

/// Empty where the consumer is content with `inherited`.
std::optional<OutputColorimetry> for_consumer(const color::Colorimetry& inherited,
                                              const pixel::Layout& layout, const Consumer& consumer) {
  const pixel::Model model = layout.model;
  const bool ycbcr = model == pixel::Model::ycbcr;
  const auto rule = [&](const color::Colorimetry& colorimetry, const char* why) {
    return OutputColorimetry{colorimetry, "for " + consumer.name + ", " + why};
  };
  color::Colorimetry wanted = inherited;
  switch (consumer.reading) {
    case Reading::jpeg:
    case Reading::srgb:
      wanted = as_sdr(inherited, model, color::Range::full, color::Matrix::bt601);
      wanted.transfer = color::Transfer::srgb;
      return rule(wanted, ycbcr ? "whose format is full-range BT.601" : "whose format is full-range sRGB");
    case Reading::bt601:
      return rule(as_sdr(inherited, model, color::Range::limited, color::Matrix::bt601),
                  ycbcr ? "whose output is read as limited-range BT.601" : "whose output is read as sRGB");
    case Reading::bt709:
      return rule(as_sdr(inherited, model, color::Range::limited, color::Matrix::bt709),
                  "whose output is read as BT.709");
    case Reading::named_label:
      if (!ycbcr) break;
      return rule(as_named(inherited), "which writes only the named colorimetries");
    case Reading::by_label_limited:
      wanted.range = ycbcr ? color::Range::limited : color::Range::full;
      return rule(wanted, "whose container does not state the range");
    case Reading::display:
      wanted = as_sdr(inherited, model, color::Range::limited, color::Matrix::bt601);
      if (ycbcr && inherited.matrix != color::Matrix::bt601) wanted = gst::parse_gst_colorimetry("bt709");
      return rule(wanted, "which shows SDR with BT.709 primaries");
    case Reading::application: {
      const bool wide =
          inherited.primaries != color::Primaries::unknown && !color::is_shown_as_srgb(inherited.primaries);
      if (model != pixel::Model::rgb || layout.depth() > 8 || !(wide || color::is_hdr(inherited.transfer)))
        break;
      return rule(as_sdr(inherited, model), "where 8-bit R'G'B' is taken for sRGB");
    }
    case Reading::by_label:
      break;
  }
  return std::nullopt;
}

/// Whether a field can take a new value with no change to the pixels, and still be true for a viewer.
template <class Field>
bool may_relabel(Field from, Field to) {
  return from == Field::unknown || (color::is_shown_as_srgb(from) && color::is_shown_as_srgb(to));
}

}  // namespace

bool states_light(const color::Colorimetry& requested) {
  return requested.transfer != color::Transfer::unknown || requested.primaries != color::Primaries::unknown;
}

OutputColorimetry choose_colorimetry(const VideoInfo& input, const pixel::Layout& layout,
                                     const color::Colorimetry& requested, const OutputContext& context) {
  const color::Colorimetry inherited = inherited_colorimetry(input, layout.model);
  const bool stays_hdr = color::is_hdr(inherited.transfer) && !context.converts_curve;
  const bool keeps_light = states_light(requested) || stays_hdr;
  OutputColorimetry chosen{inherited, ""};
  color::Colorimetry& wanted = chosen.colorimetry;
  const auto add_rule = [&](const std::string& rule) {
    chosen.rule += (chosen.rule.empty() ? "" : "; ") + rule;
  };

  if (color::is_hdr(inherited.transfer) && !keeps_light && input.frame.layout->depth() > 8 &&
      layout.depth() <= 8) {
    wanted = as_sdr(inherited, layout.model);
    add_rule("HDR that loses depth to 8 bits becomes SDR");
  }
  if (layout.model == pixel::Model::rgb && inherited.range != color::Range::full) {
    wanted.range = color::Range::full;
    add_rule("R'G'B' is full range");
  }
  if (const auto needed = for_consumer(wanted, layout, context.consumer)) {
    wanted = needed->colorimetry;
    add_rule(needed->rule);
  }

  const color::Colorimetry by_rule = wanted;
  if (keeps_light || (!context.converts_curve && !may_relabel(inherited.transfer, wanted.transfer))) {
    wanted.transfer = inherited.transfer;
  }
  if (keeps_light || (!context.converts_primaries && !may_relabel(inherited.primaries, wanted.primaries))) {
    wanted.primaries = inherited.primaries;
  }
  chosen.mode_kept_light =
      !states_light(requested) && (wanted != by_rule || (stays_hdr && layout.depth() <= 8));
  wanted = color::fill_unknown(requested, wanted);
  if (wanted == color::fill_unknown(requested, inherited)) chosen.rule.clear();
  return chosen;
}

}  // namespace v4l2color::convert_plugin
