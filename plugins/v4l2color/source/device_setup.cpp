// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/device_setup.h"

#include "color/v4l2_notation.h"
#include "device/format_caps.h"
#include "v4l2/connector/events.h"
#include "v4l2/selection.h"

namespace v4l2color::device_plugin {

void DeviceSetup::select_source(const SourceSettings& settings) const {
  if (settings.input >= 0) v4l2::select_connector(node_.device(), settings.input);
  if (settings.norm != 0) v4l2::set_standard(node_.device(), settings.norm);
}

/// The profile's come first, so that the application's win.
void DeviceSetup::set_controls() {
  node_.forget_controls();
  profile_.apply_controls(node_, ControlKind::modes);
  node_.apply_extra_controls(ControlKind::modes);
  profile_.apply_controls(node_, ControlKind::values);
  controls_.restore();
  node_.apply_extra_controls(ControlKind::values);
}

void DeviceSetup::open(const std::string& substitute) {
  node_.open(substitute);
  try {
    const v4l2::Device& device = node_.device();
    // The input comes first, because each has controls and ranges of its own.
    select_source(settings_.get());
    profile_.read(settings_.get().profile);
    profile_.select(device);
    set_controls();
    // After a reconnection the application may still hold the old channels.
    if (controls_.channels() == nullptr) controls_.list_channels(device);
    cropping_.measure(device);
    if (const auto format = v4l2::get_format(device);
        format && format->layout() != nullptr && node_.colorimetry().empty()) {
      node_.set_colorimetry(v4l2::resolved_colorimetry(*format, v4l2::current_connector(device)));
    }
  } catch (...) {
    node_.close();
    throw;
  }
}

void DeviceSetup::close() {
  node_.close();
  node_.set_colorimetry(std::nullopt);
  controls_.forget_channels();
  profile_.forget();
}

ProbedDevice DeviceSetup::probe() {
  const v4l2::Device& device = node_.device();
  ProbedDevice probed{.settings = settings_.get(), .io_mode = node_.io_mode(device)};
  probed.assumption = gst::Assumption(probed.settings.assume_colorimetry);
  probed.forced_aspect = parse_aspect(probed.settings.pixel_aspect_ratio);

  if (v4l2::lacks_writer(device)) device.fail(v4l2::Fault::no_writer, "has no writer.");
  select_source(probed.settings);
  if (profile_.select(device)) set_controls();
  use_profile(probed, profile_.selected(), node_.settings().get());
  v4l2::subscribe_to_source_changes(device, v4l2::current_connector(device).index);
  lock_signal();
  probed.connector = v4l2::current_connector(device);
  if (const auto& raster = probed.connector.raster) {
    reporter_.log(GST_LEVEL_INFO, "input '" + probed.connector.name + "' carries " + to_string(raster->size));
  }

  const auto uncropped = v4l2::get_format(device);
  const auto compose = v4l2::get_selection(device, V4L2_SEL_TGT_COMPOSE);
  probed.fills_picture = uncropped && compose == v4l2::Rectangle{.size = uncropped->size};
  cropping_.measure(device);
  probed.cropped = cropping_.apply(device, probed.settings.crop);
  probed.current = probed.cropped ? v4l2::get_format(device) : uncropped;
  node_.with_device([&](const v4l2::Device&, v4l2::Catalog& catalog) {
    catalog.clear();
    probed.formats = node_.usable_formats(device, catalog);
    probed.format_pinned = !node_.pixelformat().empty() && catalog.formats().size() > 1;
  });
  return probed;
}

void DeviceSetup::confirm(const ProbedDevice& probed, const v4l2::Format& format) {
  const v4l2::Device& device = node_.device();
  const color::V4l2Colorimetry fields = v4l2::resolved_colorimetry(format, probed.connector);
  const gst::Assumption assumption = probed.assumption_for(format.fourcc);
  reporter_.log(GST_LEVEL_INFO, "the driver holds " + to_string(format) + " as " +
                                    to_string(format.colorimetry) + ", which resolves to " +
                                    to_string(fields) +
                                    (assumption.empty() ? "" : "; assume-colorimetry corrects it"));
  node_.set_colorimetry(fields);
  cropping_.verify(device);
  report_assumption(assumption, color::from_v4l2(fields), format.layout()->model);
  if (color::sanitize(format.colorimetry).colorspace == 0 && assumption.empty() &&
      !std::exchange(warned_of_guess_, true)) {
    reporter_.warn("Device '" + device.path() + "' names no colorspace, so " + to_string(fields) +
                   " is assumed. If the colours look wrong, set assume-colorimetry.");
  }
}

void DeviceSetup::report_assumption(const gst::Assumption& assumption, const color::Colorimetry& label,
                                    pixel::Model model) {
  if (!assumption.empty() && assumption.apply(label, model) == color::conform(label, model)) {
    reporter_.log(
        GST_LEVEL_WARNING,
        "assume-colorimetry has no effect: the driver says that already, or the format cannot have it");
  }
  const std::string warning = assumption.range_warning(label, model).value_or("");
  if (std::exchange(range_warning_, warning) != warning && !warning.empty()) reporter_.warn(warning);
}

void DeviceSetup::release() {
  if (node_.is_open()) cropping_.undo(node_.device());
}

void DeviceSetup::reset() {
  signal_.reset();
  profile_.read(settings_.get().profile);
  warned_of_guess_ = false;
  range_warning_.clear();
}

bool DeviceSetup::signal_changed() const { return signal_.changed(node_.device(), follows_standard()); }

void DeviceSetup::lock_signal() { signal_.lock(node_.device(), follows_standard()); }

}  // namespace v4l2color::device_plugin
