// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/video_node.h"

#include <algorithm>

#include "color/v4l2_notation.h"

namespace v4l2color::device_plugin {
namespace {

std::string names_of(const std::vector<v4l2::ListedFormat>& formats) {
  std::string names;
  for (const v4l2::ListedFormat& format : formats)
    names += (names.empty() ? "" : " ") + pixel::fourcc_name(format.fourcc);
  return names.empty() ? "none" : names;
}

}  // namespace

std::string card_name(const v4l2::Device& device) {
  std::string name;
  for (const char* at = device.card().c_str(); *at != 0;) {
    const gunichar character = g_utf8_get_char_validated(at, -1);
    const bool printable = g_unichar_validate(character) != FALSE && g_unichar_iscntrl(character) == FALSE;
    const char* next = printable ? g_utf8_next_char(at) : at + 1;
    name += printable ? std::string(at, next) : "?";
    at = next;
  }
  return name;
}

void VideoNode::open(const std::string& substitute) {
  close();
  named_path_ = settings_.get().path;
  auto opened = std::make_unique<Open>(substitute.empty() ? named_path_ : substitute, reporter_);
  const v4l2::Device& device = opened->device;
  identity_ = v4l2::node_identity(device.path());
  reporter_.log(GST_LEVEL_INFO, "opened " + device.path() + ": " + card_name(device) + ", driver " +
                                    device.driver() +
                                    (device.multiplanar() ? ", multi-planar" : ", single-planar"));
  const std::lock_guard lock(device_mutex_);
  open_ = std::move(opened);
}

void VideoNode::close() {
  const std::lock_guard lock(device_mutex_);
  open_.reset();
}

IoMode VideoNode::io_mode(const v4l2::Device& device) const {
  IoMode mode = settings_.get().io_mode;
  if (mode == IoMode::automatic) mode = device.can(V4L2_CAP_STREAMING) ? IoMode::mmap : IoMode::rw;
  if (!device.can(mode == IoMode::rw ? V4L2_CAP_READWRITE : V4L2_CAP_STREAMING)) {
    device.fail(v4l2::Fault::settings, device.can(V4L2_CAP_READWRITE | V4L2_CAP_STREAMING)
                                           ? "does not support this io-mode. Use io-mode=auto."
                                           : "has no way to transfer frames.");
  }
  return mode;
}

std::vector<v4l2::ListedFormat> VideoNode::usable_formats(const v4l2::Device& device,
                                                          v4l2::Catalog& catalog) const {
  std::vector<v4l2::ListedFormat> listed = catalog.formats();
  const auto current = v4l2::get_format(device);
  if (current && std::ranges::count(listed, current->fourcc, &v4l2::ListedFormat::fourcc) == 0) {
    listed.push_back(v4l2::listed_format(device, current->fourcc));
  }

  const std::string pinned = pixelformat();
  const bool one_memory_plane = io_mode(device) == IoMode::rw || !device.multiplanar();
  std::vector<v4l2::ListedFormat> usable = listed;
  std::erase_if(usable, [&](const v4l2::ListedFormat& format) {
    return format.layout == nullptr || (one_memory_plane && format.fourcc == format.layout->split_fourcc);
  });
  if (usable.empty()) {
    device.fail(v4l2::Fault::settings,
                "has no format that this element knows. It lists: " + names_of(listed) + ".");
  }
  if (pinned.empty()) {
    std::ranges::stable_sort(
        usable, {}, [](const v4l2::ListedFormat& format) { return v4l2::is_last_resort(format.fourcc); });
    return usable;
  }
  const auto found =
      std::ranges::find(usable, pixel::parse_fourcc(pinned).value_or(0), &v4l2::ListedFormat::fourcc);
  if (found == usable.end()) {
    device.fail(v4l2::Fault::settings,
                "cannot use pixelformat \"" + pinned + "\". Choose from: " + names_of(usable) + ".");
  }
  return {*found};
}

void VideoNode::apply_extra_controls() {
  apply_extra_controls(ControlKind::modes);
  apply_extra_controls(ControlKind::values);
}

void VideoNode::apply_extra_controls(ControlKind kind) {
  if (const auto fields = settings_.get().extra_controls) apply_controls(fields.get(), kind);
}

void VideoNode::apply_controls(const GstStructure* fields, ControlKind kind, const std::string& origin) {
  std::vector<std::string> warnings;
  with_device([&](const v4l2::Device& device, v4l2::Catalog&) {
    warnings = set_controls(device, fields, kind, controls_);
  });
  control_changed_ = true;
  for (const std::string& warning : warnings) reporter_.warn(origin + warning);
}

void VideoNode::set_control(std::uint32_t id, int value) {
  with_device([&](const v4l2::Device& device, v4l2::Catalog&) {
    const auto control = v4l2::find_control(device, id);
    if (!control) {
      device.fail(v4l2::Fault::settings,
                  "lacks a control that was set. 'v4l2-ctl --list-ctrls' shows those it has.");
    }
    controls_.set(device, *control, value);
  });
  control_changed_ = true;
}

void VideoNode::repeat_controls() {
  with_device([&](const v4l2::Device& device, v4l2::Catalog&) {
    if (controls_.repeat(device)) control_changed_ = true;
  });
}

void VideoNode::forget_controls() {
  const std::lock_guard lock(device_mutex_);
  controls_.clear();
}

void VideoNode::set_colorimetry(const std::optional<color::V4l2Colorimetry>& fields) {
  const std::string text = fields ? to_string(*fields) : "";
  if (colorimetry_.set(text) != text) g_object_notify(G_OBJECT(reporter_.element()), "device-colorimetry");
}

}  // namespace v4l2color::device_plugin
