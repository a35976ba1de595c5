// SPDX-License-Identifier: LGPL-2.1-or-later
// The share of the CPUs that a container or a systemd unit gives this process.
#pragma once

#include <optional>
#include <string>

namespace v4l2color::convert {

/// The tightest quota of this process's cgroup and of those above it, under cgroup v1 or v2, in CPUs rounded
/// up. Empty if there is none. `root` goes before every path that is read.
std::optional<int> cpu_quota(const std::string& root = "");

/// The CPUs that this thread may run on, or the quota if that is less. The quota is read once.
int usable_cpus();

}  // namespace v4l2color::convert
