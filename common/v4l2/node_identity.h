// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds a device again that has come back under another number, as it does if the old node was still open.
#pragma once

#include <string>

namespace v4l2color::v4l2 {

/// What sysfs says of the node at `path`: its port and interface, its name, and which of their nodes it is.
/// Empty for any path but `/dev/videoN`, since a link follows the device by itself.
std::string node_identity(const std::string& path);

/// The path of the node that has this identity now; empty if none has. Opens no device.
std::string find_node(const std::string& identity);

}  // namespace v4l2color::v4l2
