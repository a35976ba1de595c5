// SPDX-License-Identifier: LGPL-2.1-or-later
// The keys of a group, and what their values may be. Errors are `std::invalid_argument`, worded for the user.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "profile/identity.h"

namespace v4l2color::profile {

/// The properties of the source that a group can hold.
namespace key {
inline constexpr const char* assume_colorimetry = "assume-colorimetry";
inline constexpr const char* extra_controls = "extra-controls";
inline constexpr const char* pixelformat = "pixelformat";
inline constexpr const char* prefer = "prefer";
inline constexpr const char* stride = "stride";
}  // namespace key

struct KeyValue {
  std::string key;
  std::string value;

  bool operator==(const KeyValue&) const = default;
};

/// Which devices a group is for. All that it states must hold.
struct Match {
  std::optional<UsbId> usb;
  std::optional<std::string> driver;
  std::optional<std::string> card;
  std::optional<std::string> serial;
  std::optional<std::uint32_t> input;
  std::optional<std::string> fourcc;

  /// By USB vendor and product, or else by driver and card name.
  static Match for_model(const Identity& device);
  static bool has_key(std::string_view key);

  /// `key` must be one that `has_key` knows.
  void set(std::string_view key, const std::string& value);
  /// What it states, as it is written in a file.
  [[nodiscard]] std::vector<KeyValue> entries() const;

  [[nodiscard]] bool names_a_device() const { return usb || (driver && card); }
  /// Leaves the fourcc out of account.
  [[nodiscard]] bool covers(const Identity& device) const;
  /// Greater for a group that is for fewer cases.
  [[nodiscard]] int narrowness() const;
  /// Names are compared as `same_name` does.
  bool operator==(const Match& other) const;
};

/// The one of `fourccs` that a user means by `name`. Letter case counts only where two differ in nothing
/// else.
std::optional<std::uint32_t> find_fourcc(std::span<const std::uint32_t> fourccs, std::string_view name);

bool is_property(std::string_view key);

/// Checks a value of a property in a group with this match, and returns it as the source takes it.
std::string checked_value(std::string_view key, const std::string& value, const Match& match);

/// The controls in a value of `extra-controls`, under the names that v4l2-ctl gives them. It takes the
/// property's notation, `c,gain=20,auto_exposure=Manual-Mode`, with or without the leading name.
std::vector<KeyValue> parse_controls(std::string_view text);

}  // namespace v4l2color::profile
