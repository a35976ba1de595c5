// SPDX-License-Identifier: LGPL-2.1-or-later
#include "profile/values.h"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "gst/color_notation.h"
#include "gst/error.h"
#include "pixel/layout.h"
#include "profile/document.h"
#include "profile/text.h"
#include "v4l2/controls.h"

namespace v4l2color::profile {
namespace {

constexpr auto match_keys =
    std::to_array<std::string_view>({"usb", "driver", "card", "serial", "input", "fourcc"});
constexpr auto property_keys = std::to_array<std::string_view>(
    {key::assume_colorimetry, key::extra_controls, key::pixelformat, key::prefer, key::stride});
constexpr auto preferences = std::to_array<std::string_view>({"auto", "size", "rate", "uncompressed"});

[[noreturn]] void refuse(std::string_view key, std::string_view value, std::string_view wanted) {
  throw std::invalid_argument(std::string(key) + " must be " + std::string(wanted) + ", not \"" +
                              printable(value) + "\"");
}

std::uint32_t checked_number(std::string_view key, std::string_view value) {
  const auto number = whole_number(trimmed(value));
  if (!number || *number > G_MAXINT) refuse(key, value, "a whole number");
  return *number;
}

/// People know the commonest fourccs by the names that caps and players give them.
std::string_view v4l2_name(std::string_view name) {
  if (same_name(name, "MJPEG")) return "MJPG";
  return same_name(name, "YUY2") ? "YUYV" : trimmed(name);
}

std::string checked_fourcc(std::string_view key, std::string_view value) {
  std::string name(v4l2_name(value));
  if (name.ends_with("-be")) name.replace(name.size() - 2, 2, "BE");
  const auto fourcc = pixel::parse_fourcc(name);
  if (!fourcc || name.starts_with('-')) refuse(key, value, "a V4L2 fourcc such as YUYV or MJPG");
  return pixel::fourcc_name(*fourcc);
}

/// Splits at the commas that are not in quotes.
std::vector<std::string_view> control_fields(std::string_view text) {
  std::vector<std::string_view> fields;
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    if (i < text.size() && text[i] == '"') quoted = !quoted;
    if (i < text.size() && (quoted || text[i] != ',')) continue;
    if (const auto field = trimmed(text.substr(start, i - start)); !field.empty()) fields.push_back(field);
    start = i + 1;
  }
  return fields;
}

/// Without a type such as `(int)`, and without quotes.
std::string_view control_value(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('(')) text = trimmed(text.substr(text.find(')') + 1));
  const bool quoted = text.size() >= 2 && text.starts_with('"') && text.ends_with('"');
  return quoted ? text.substr(1, text.size() - 2) : text;
}

}  // namespace

Match Match::for_model(const Identity& device) {
  if (device.usb) return {.usb = device.usb};
  return {.driver = device.driver, .card = device.card};
}

bool Match::has_key(std::string_view key) { return std::ranges::count(match_keys, key) > 0; }

void Match::set(std::string_view key, const std::string& value) {
  if (key == "usb") {
    usb = parse_usb_id(value);
    if (!usb) refuse(key, value, "a vendor and a product as lsusb shows them, such as 534d:2109");
  }
  if (key == "serial" && trimmed(value).empty()) refuse(key, value, "a serial number");
  if (key == "driver") driver = value;
  if (key == "card") card = value;
  if (key == "serial") serial = value;
  if (key == "input") input = checked_number(key, value);
  if (key == "fourcc") fourcc = checked_fourcc(key, value);
}

std::vector<KeyValue> Match::entries() const {
  std::vector<KeyValue> result;
  if (usb) result.push_back({"usb", to_string(*usb)});
  if (driver) result.push_back({"driver", *driver});
  if (card) result.push_back({"card", *card});
  if (serial) result.push_back({"serial", *serial});
  if (input) result.push_back({"input", std::to_string(*input)});
  if (fourcc) result.push_back({"fourcc", *fourcc});
  return result;
}

bool Match::covers(const Identity& device) const {
  const auto allows = [](const std::optional<std::string>& stated, const std::string& name) {
    return !stated || same_name(*stated, name);
  };
  return (!usb || usb == device.usb) && (!input || input == device.input) && allows(driver, device.driver) &&
         allows(card, device.card) && allows(serial, device.serial);
}

int Match::narrowness() const {
  // Many makes of capture stick share one USB ID, so a card name beside it narrows the group too.
  return int{serial.has_value()} + int{input.has_value()} + int{fourcc.has_value()} + int{usb && card};
}

bool Match::operator==(const Match& other) const {
  return std::ranges::equal(entries(), other.entries(), [](const KeyValue& a, const KeyValue& b) {
    return a.key == b.key && same_name(a.value, b.value);
  });
}

std::optional<std::uint32_t> find_fourcc(std::span<const std::uint32_t> fourccs, std::string_view name) {
  std::optional<std::uint32_t> found;
  for (const std::uint32_t fourcc : fourccs) {
    if (pixel::fourcc_name(fourcc) == name) return fourcc;
    if (!found && same_name(pixel::fourcc_name(fourcc), v4l2_name(name))) found = fourcc;
  }
  return found;
}

bool is_property(std::string_view key) { return std::ranges::count(property_keys, key) > 0; }

std::string checked_value(std::string_view key, const std::string& value, const Match& match) {
  if (match.fourcc && key != key::assume_colorimetry && key != key::stride) {
    throw std::invalid_argument("a group for one fourcc can hold only assume-colorimetry and stride, not " +
                                std::string(key));
  }
  if (key == key::pixelformat) return checked_fourcc(key, value);
  if (key == key::stride) return std::to_string(checked_number(key, value));
  if (key == key::prefer) {
    std::string word = canonical_key(value);
    if (std::ranges::count(preferences, word) == 0) refuse(key, value, "auto, size, rate or uncompressed");
    return word;
  }
  if (key == key::extra_controls) {
    parse_controls(value);
    return value;
  }
  try {
    [[maybe_unused]] const gst::Assumption parsed(value);
  } catch (const gst::ElementError& error) {
    throw std::invalid_argument("b" + printable(error.what()).substr(1));
  }
  return std::string(trimmed(value));
}

std::vector<KeyValue> parse_controls(std::string_view text) {
  text = trimmed(text);
  std::vector<std::string_view> fields = control_fields(text.substr(0, text.size() - text.ends_with(';')));
  if (fields.size() > 1 && fields[0].find('=') == std::string_view::npos) fields.erase(fields.begin());
  std::vector<KeyValue> controls;
  for (const std::string_view field : fields) {
    const std::size_t equals = field.find('=');
    KeyValue control{v4l2::control_key(field.substr(0, equals)),
                     std::string(control_value(field.substr(equals + 1)))};
    if (equals == std::string_view::npos || control.key.empty() || control.value.empty() ||
        printable(control.value) != control.value || control.value.find('=') != std::string::npos) {
      refuse(key::extra_controls, text, "a list such as gain=20,auto_exposure=Manual-Mode");
    }
    std::erase_if(controls, [&](const KeyValue& earlier) { return earlier.key == control.key; });
    controls.push_back(std::move(control));
  }
  return controls;
}

}  // namespace v4l2color::profile
