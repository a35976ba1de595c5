// SPDX-License-Identifier: LGPL-2.1-or-later
#include "profile/identity.h"

#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "gst/owned.h"
#include "profile/text.h"

namespace v4l2color::profile {
namespace {

std::string sysfs_attribute(const std::filesystem::path& path) {
  gchar* text = nullptr;
  g_file_get_contents(path.c_str(), &text, nullptr, nullptr);
  return std::string(trimmed(gst::take_string(text)));
}

std::optional<std::uint16_t> usb_number(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with("0x") || text.starts_with("0X")) text.remove_prefix(2);
  return text.size() <= 4 ? whole_number(text, 16) : std::nullopt;
}

}  // namespace

std::string to_string(const UsbId& id) {
  return gst::take_string(g_strdup_printf("%04x:%04x", id.vendor, id.product));
}

std::optional<UsbId> parse_usb_id(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const auto vendor = usb_number(text.substr(0, colon));
  const auto product = usb_number(text.substr(colon + 1));
  return vendor && product ? std::optional(UsbId{*vendor, *product}) : std::nullopt;
}

void read_usb_identity(const std::filesystem::path& folder, Identity& identity) {
  std::error_code missing;
  for (auto at = std::filesystem::canonical(folder, missing); at.has_relative_path(); at = at.parent_path()) {
    identity.usb = parse_usb_id(sysfs_attribute(at / "idVendor") + ":" + sysfs_attribute(at / "idProduct"));
    if (identity.usb) {
      identity.serial = sysfs_attribute(at / "serial");
      return;
    }
  }
}

Identity identity_of(const v4l2::Device& device) {
  Identity identity{.driver = device.driver(), .card = device.card()};
  if (std::uint32_t input = 0; device.ioctl_succeeds(VIDIOC_G_INPUT, input)) identity.input = input;
  struct stat node {};
  if (fstat(device.fd(), &node) == 0 && S_ISCHR(node.st_mode)) {
    read_usb_identity(
        "/sys/dev/char/" + std::to_string(major(node.st_rdev)) + ":" + std::to_string(minor(node.st_rdev)),
        identity);
  }
  return identity;
}

}  // namespace v4l2color::profile
