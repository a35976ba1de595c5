// SPDX-License-Identifier: LGPL-2.1-or-later
// Why a device could not be used.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace v4l2color::v4l2 {

enum class Fault : std::uint8_t {
  missing,          ///< there is no such node
  forbidden,        ///< the node may not be opened
  busy,             ///< somebody else streams from it
  unsuitable,       ///< not a video device of the wanted direction
  no_writer,        ///< a loopback device that nothing writes to
  disconnected,     ///< unplugged while open
  settings,         ///< the device lacks or refuses what was asked for
  media_graph,      ///< the node's format is not that of its media graph
  negotiation,      ///< the device and the peer have no format in common
  memory,           ///< buffers could not be had
  streaming,        ///< the queue failed; restarting it may help
  repeated_buffer,  ///< likewise: a capture driver handed over a buffer that it had not been given back
  driver,           ///< a reply that makes no sense, or a failure that nothing explains
};

/// `what()` is for the user: the cause, then the remedy where there is one.
class DeviceError : public std::runtime_error {
 public:
  DeviceError(Fault fault, const std::string& message) : std::runtime_error(message), fault_(fault) {}

  [[nodiscard]] Fault fault() const { return fault_; }

 private:
  Fault fault_;
};

}  // namespace v4l2color::v4l2
