// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/input.h"

#include <array>
#include <string_view>
#include <utility>

#include "color/v4l2_notation.h"
#include "gst/color_caps.h"
#include "gst/color_notation.h"
#include "gst/dma_drm_caps.h"
#include "gst/error.h"
#include "gst/layout_caps.h"
#include "negotiation/transform_caps.h"

namespace v4l2color::convert_plugin {
namespace {

/// By the first frame's layout, or else the `sampling` field that jpegparse writes.
std::string likely_format(const GstStructure* jpeg, const pixel::Layout* decoded) {
  if (decoded != nullptr) {
    if (decoded->model != pixel::Model::ycbcr) return decoded->model == pixel::Model::rgb ? "RGB" : "GRAY8";
    const pixel::Component& cb = decoded->components[1];
    return cb.x_subsampling == 1 ? "Y444" : cb.y_subsampling == 1 ? "Y42B" : "I420";
  }
  constexpr auto formats = std::to_array<std::pair<std::string_view, const char*>>({
      {"YCbCr-4:2:0", "I420"},
      {"YCbCr-4:4:4", "Y444"},
      {"YCbCr-4:4:0", "Y444"},
      {"YCbCr-4:1:1", "Y41B"},
      {"GRAYSCALE", "GRAY8"},
      {"RGB", "RGB"},
      {"BGR", "RGB"},
  });
  const char* sampling = gst_structure_get_string(jpeg, "sampling");
  for (const auto& [name, format] : formats) {
    if (sampling != nullptr && name == sampling) return format;
  }
  return "Y42B";
}

/// Full-range BT.601, with the curve and the primaries of the caps, or else sRGB's. `v4l2src` calls a
/// webcam's JPEG limited, so only `v4l2-colorimetry` is believed on the range and the matrix. It
/// overrules a frame's comment on its range.
color::Colorimetry jpeg_colorimetry(const GstStructure* jpeg, const jpeg::Shape& shape) {
  const gst::Owned<GstStructure> readable(gst_structure_copy(jpeg));
  const char* label = gst_structure_get_string(jpeg, gst::colorimetry_field);
  if (label == nullptr || !gst::is_stock_spelling(label))
    gst_structure_remove_field(readable.get(), gst::colorimetry_field);
  const gst::ColorRequest stated = gst::color_requests(readable.get(), pixel::Model::ycbcr).front();
  const color::Colorimetry driver = color::from_v4l2(color::parse_v4l2_colorimetry(stated.v4l2_spelling));

  color::Colorimetry colorimetry = {driver.range,
                                    color::is_ycbcr(driver.matrix) ? driver.matrix : color::Matrix::bt601,
                                    stated.colorimetry.transfer, stated.colorimetry.primaries};
  color::Colorimetry usual = {.range = shape.limited_range ? color::Range::limited : color::Range::full};
  if (stated.spelling.empty()) {
    usual.transfer = color::Transfer::srgb;
    usual.primaries = color::Primaries::bt709;
  }
  return color::conform(color::fill_unknown(colorimetry, usual), pixel::Model::ycbcr);
}

/// The raw caps that fixed JPEG caps stand for. The format is what they say of the subsampling, or else
/// 4:2:2; each frame has its own.
gst::Owned<GstStructure> decoded_structure(const GstStructure* jpeg, const jpeg::Shape& shape) {
  const std::string format = likely_format(jpeg, shape.layout);
  gst::Owned<GstStructure> raw = picture_fields(jpeg, "video/x-raw");
  const pixel::Layout& layout = *pixel::find_layout("video/x-raw", format);
  gst_structure_set(raw.get(), "format", G_TYPE_STRING, format.c_str(), gst::chroma_site_field, G_TYPE_STRING,
                    "jpeg", nullptr);
  gst::write_colorimetry(raw.get(), layout, color::conform(jpeg_colorimetry(jpeg, shape), layout.model));
  return raw;
}

/// Reads `structure` into `input.video`, with a warning for whatever is doubtful in it.
void read_pictures(Input& input, const GstStructure* structure, const gst::Assumption& assumption) {
  std::vector<std::string> ignored;
  input.video = read_video_info(structure, assumption, ignored);
  for (const std::string& fault : ignored) {
    input.warnings.push_back(fault + ". That field of the input is ignored; reading it as " +
                             describe(input.video));
  }
  if (const auto text = assumption.range_warning(input.video.label, input.video.frame.layout->model))
    input.warnings.push_back(*text);
}

void read_raw(Input& input, const GstStructure* structure, const gst::Assumption& assumption) {
  input.kind = InputKind::raw;
  read_pictures(input, structure, assumption);
  const char* label = gst_structure_get_string(structure, gst::colorimetry_field);
  input.label_origin =
      label != nullptr ? "labelled " + std::string(label) : "unlabelled, so GStreamer's default";
  const pixel::Layout& layout = *input.video.frame.layout;
  if (label != nullptr && gst::is_stock_spelling(label) && layout.model == pixel::Model::ycbcr &&
      assumption.empty() && gst::parse_gst_colorimetry(label).matrix == color::Matrix::rgb) {
    input.warnings.push_back("The input is " + std::string(layout.name) + ", but its label \"" + label +
                             "\" is for R'G'B'; reading it as " + gst::to_gst_string(input.video.label) +
                             ". Set assume-colorimetry if that is wrong");
  }
}

gst::Owned<GstCaps> with_hints(const GstCaps* caps, const JpegHints& hints) {
  gst::Owned<GstCaps> amended(gst_caps_copy(caps));
  const auto set_text = [&](const char* field, const std::string& text) {
    if (!text.empty()) gst_caps_set_simple(amended.get(), field, G_TYPE_STRING, text.c_str(), nullptr);
  };
  const jpeg::Shape& shape = hints.shape;
  if (shape.width > 0)
    gst_caps_set_simple(amended.get(), "width", G_TYPE_INT, shape.width, "height", G_TYPE_INT, shape.height,
                        nullptr);
  if (shape.fields != jpeg::Fields::none) {
    set_text("interlace-mode", "interleaved");
    set_text("field-order",
             shape.fields == jpeg::Fields::top_first ? "top-field-first" : "bottom-field-first");
  } else if (gst_structure_has_field(gst_caps_get_structure(caps, 0), "interlace-mode") == FALSE) {
    // Or else the field would come and go in the output's caps, as downstream's have it or not.
    set_text("interlace-mode", "progressive");
  }
  set_text(gst::colorimetry_field, hints.colorimetry);
  set_text(gst::v4l2_colorimetry_field, hints.v4l2_colorimetry);
  return amended;
}

void read_jpeg(Input& input, const JpegHints& hints, const gst::Assumption& assumption) {
  input.kind = InputKind::jpeg;
  input.has_own_format = false;
  gst::Owned<GstCaps> amended = with_hints(input.pad_caps.get(), hints);
  if (gst_caps_is_equal(amended.get(), input.pad_caps.get()) == FALSE) input.frame_caps = std::move(amended);
  read_pictures(input, decoded_structure(input.structure(), hints.shape).get(), assumption);
  input.has_codec_range = input.video.picture.colorimetry.range == color::Range::full;
  const char* label = gst_structure_get_string(input.structure(), gst::colorimetry_field);
  input.label_origin =
      (label != nullptr ? "labelled " + std::string(label) : "unlabelled, so sRGB") +
      "; JPEG is full-range BT.601 unless v4l2-colorimetry or the comment CS=ITU601 says otherwise";
}

}  // namespace

Input classify(GstCaps* caps, const Settings& settings, const JpegHints& hints) {
  const gst::Assumption assumption(settings.assume_colorimetry);
  Input input{.pad_caps = gst::Owned<GstCaps>(gst_caps_ref(caps)),
              .frame_caps = gst::Owned<GstCaps>(gst_caps_ref(caps)),
              .in_dma_bufs = gst::is_dma_drm(caps)};
  const gst::Owned<GstCaps> plain = gst::as_plain(caps);
  const GstStructure* structure = gst_caps_get_structure(plain.get(), 0);
  const bool readable = is_system_memory(gst_caps_get_features(plain.get(), 0));

  if (readable && is_jpeg(structure)) {
    read_jpeg(input, hints, assumption);
  } else if (readable && allows_convertible(structure)) {
    read_raw(input, structure, assumption);
  } else if (readable && is_bayer(structure)) {
    input.kind = InputKind::bayer;
    input.video = read_bayer_info(structure);
  } else if (!assumption.empty()) {
    throw gst::ElementError(
        GST_CORE_ERROR_NEGOTIATION,
        "assume-colorimetry needs pictures in system memory, in a known format, but the caps are " +
            gst::to_string(caps));
  }
  return input;
}

}  // namespace v4l2color::convert_plugin
