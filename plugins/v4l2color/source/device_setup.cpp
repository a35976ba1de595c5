#include "source/device_setup.h"

#include "color/v4l2_notation.h"
#include "v4l2/events.h"
#include "v4l2/selection.h"

namespace v4l2color {
namespace {

std::optional<Ratio> parse_aspect(const std::string& text) {
  if (text.empty()) return std::nullopt;
  GValue value = G_VALUE_INIT;
  g_value_init(&value, GST_TYPE_FRACTION);
  if (gst_value_deserialize(&value, text.c_str()) == FALSE || gst_value_get_fraction_numerator(&value) <= 0) {
    throw ElementError(GST_LIBRARY_ERROR_SETTINGS,
                       "Bad pixel-aspect-ratio \"" + text + "\": give a positive fraction, such as 16/15.");
  }
  return Ratio{gst_value_get_fraction_numerator(&value), gst_value_get_fraction_denominator(&value)};
}

}  // namespace

void DeviceSetup::select_source(const SourceSettings& settings) const {
  if (settings.input >= 0) select_connector(endpoint_.device(), settings.input);
  if (settings.norm != 0) set_standard(endpoint_.device(), settings.norm);
}

void DeviceSetup::open() {
  endpoint_.open();
  try {
    const Device& device = endpoint_.device();
    // The input comes first, because each has controls and ranges of its own.
    select_source(settings_.get());
    controls_.restore();
    endpoint_.apply_extra_controls();
    // After a reconnection the application may still hold the old channels.
    if (controls_.channels() == nullptr) controls_.list_channels(device);
    cropping_.measure(device);
    if (const auto format = get_format(device);
        format && format->layout() != nullptr && endpoint_.colorimetry().empty()) {
      endpoint_.set_colorimetry(resolved_colorimetry(*format, current_connector(device)));
    }
  } catch (...) {
    endpoint_.close();
    throw;
  }
}

void DeviceSetup::close() {
  endpoint_.close();
  endpoint_.set_colorimetry(std::nullopt);
  controls_.forget_channels();
}

Survey DeviceSetup::survey() {
  const Device& device = endpoint_.device();
  Survey survey{.settings = settings_.get(), .io_mode = endpoint_.io_mode(device)};
  survey.assumption = Assumption(survey.settings.assume_colorimetry);
  survey.forced_aspect = parse_aspect(survey.settings.pixel_aspect_ratio);

  select_source(survey.settings);
  subscribe_to_source_changes(device, current_connector(device).index);
  settle_signal();
  survey.connector = current_connector(device);
  if (const auto& raster = survey.connector.raster) {
    reporter_.log(GST_LEVEL_INFO, "input '" + survey.connector.name + "' carries " + to_string(raster->size));
  }

  const auto uncropped = get_format(device);
  const auto compose = get_selection(device, V4L2_SEL_TGT_COMPOSE);
  survey.fills_picture = uncropped && compose == Rectangle{.size = uncropped->size};
  cropping_.measure(device);
  survey.cropped = cropping_.apply(device, survey.settings.crop);
  survey.current = survey.cropped ? get_format(device) : uncropped;
  endpoint_.with_device([&](const Device&, Catalog& catalog) {
    catalog.clear();
    survey.formats = endpoint_.usable_formats(device, catalog);
  });
  return survey;
}

void DeviceSetup::confirm(const Survey& survey, const Format& format) {
  const Device& device = endpoint_.device();
  const V4l2Colorimetry fields = resolved_colorimetry(format, survey.connector);
  reporter_.log(GST_LEVEL_INFO, "the driver holds " + to_string(format) + " as " +
                                    to_string(format.colorimetry) + ", which resolves to " +
                                    to_string(fields) +
                                    (survey.assumption.empty() ? "" : "; assume-colorimetry corrects it"));
  endpoint_.set_colorimetry(fields);
  cropping_.verify(device);
  if (sanitize(format.colorimetry).colorspace == 0 && survey.assumption.empty() &&
      !std::exchange(told_of_guess_, true)) {
    reporter_.warn("Device '" + device.path() + "' names no colorspace, so " + to_string(fields) +
                   " is assumed. If the colours look wrong, set assume-colorimetry.");
  }
}

void DeviceSetup::release() {
  if (endpoint_.is_open()) cropping_.undo(endpoint_.device());
}

void DeviceSetup::reset() {
  signal_.reset();
  told_of_guess_ = false;
}

bool DeviceSetup::signal_changed() const { return signal_.changed(endpoint_.device(), follows_standard()); }

void DeviceSetup::settle_signal() { signal_.settle(endpoint_.device(), follows_standard()); }

}  // namespace v4l2color
