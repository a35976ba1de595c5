// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/connector/connector.h"

#include <cerrno>

#include "v4l2/connector/timings.h"
#include "v4l2/format.h"

namespace v4l2color::v4l2 {
namespace {

/// What `v4l2_input` and `v4l2_output` have in common.
struct Port {
  std::string name;
  bool has_standards = false;
  bool has_timings = false;
  std::uint32_t status = 0;
};

std::optional<Port> describe_port(const Device& device, std::uint32_t index) {
  if (device.captures()) {
    v4l2_input input{.index = index};
    if (!device.ioctl_succeeds(VIDIOC_ENUMINPUT, input)) return std::nullopt;
    return Port{driver_text(input.name), (input.capabilities & V4L2_IN_CAP_STD) != 0,
                (input.capabilities & V4L2_IN_CAP_DV_TIMINGS) != 0, input.status};
  }
  v4l2_output output{.index = index};
  if (!device.ioctl_succeeds(VIDIOC_ENUMOUTPUT, output)) return std::nullopt;
  return Port{driver_text(output.name), (output.capabilities & V4L2_OUT_CAP_STD) != 0,
              (output.capabilities & V4L2_OUT_CAP_DV_TIMINGS) != 0};
}

std::uint32_t selected_index(const Device& device) {
  std::uint32_t index = 0;
  return device.ioctl_succeeds(device.captures() ? VIDIOC_G_INPUT : VIDIOC_G_OUTPUT, index) ? index : 0;
}

/// A driver that lists no inputs may have timings or standards all the same.
Port port_or_guess(const Device& device, std::uint32_t index) {
  return describe_port(device, index).value_or(Port{.has_standards = true, .has_timings = true});
}

v4l2_std_id current_standard(const Device& device) {
  v4l2_std_id standard = 0;
  return device.ioctl_succeeds(VIDIOC_G_STD, standard) ? standard : 0;
}

/// 0 or an errno. A driver may refuse a set of standards as ambiguous; it is then offered each in turn.
int request_standard(const Device& device, v4l2_std_id standards) {
  v4l2_std_id request = standards;
  int error = device.ioctl_errno(VIDIOC_S_STD, request);
  for (v4l2_std_id one = 1; error == EINVAL && one != 0 && one < standards; one <<= 1U) {
    request = one;
    if ((standards & one) != 0) error = device.ioctl_errno(VIDIOC_S_STD, request);
  }
  return error;
}

Raster standard_raster(v4l2_std_id standard) {
  if ((standard & V4L2_STD_525_60) != 0) return {{720, 480}, Ratio{30000, 1001}};
  return {{720, 576}, Ratio{25, 1}};
}

std::optional<v4l2_dv_timings> current_timings(const Device& device) {
  auto timings = zeroed<v4l2_dv_timings>();
  return device.ioctl_succeeds(VIDIOC_G_DV_TIMINGS, timings) ? std::optional(timings) : std::nullopt;
}

std::string status_name(std::uint32_t status) {
  if ((status & V4L2_IN_ST_NO_POWER) != 0) return "no-power";
  if ((status & (V4L2_IN_ST_NO_SIGNAL | V4L2_IN_ST_NO_CARRIER)) != 0) return "no-signal";
  if ((status & V4L2_IN_ST_NO_SYNC) != 0) return "no-sync";
  if ((status & (V4L2_IN_ST_NO_H_LOCK | V4L2_IN_ST_NO_V_LOCK | V4L2_IN_ST_NO_STD_LOCK)) != 0) {
    return "no-lock";
  }
  return {};
}

void query_timings(const Device& device, Signal& signal) {
  auto detected = zeroed<v4l2_dv_timings>();
  const int error = device.ioctl_errno(VIDIOC_QUERY_DV_TIMINGS, detected);
  if (error == ENOLINK && signal.present()) signal.status = "no-signal";
  if (error == ENOLCK && signal.present()) signal.status = "no-lock";
  if (error == ERANGE) signal.status = "out-of-range";
  if (error != 0 || !raster_of(detected)) return;
  const auto current = current_timings(device);
  if (!current || !same_picture(*current, detected)) signal.new_timings = detected;
}

void query_standard(const Device& device, Signal& signal) {
  v4l2_std_id candidates = V4L2_STD_ALL;
  if (!device.ioctl_succeeds(VIDIOC_QUERYSTD, candidates)) return;
  if ((candidates & current_standard(device)) == 0) signal.new_standard = candidates;
}

}  // namespace

Connector current_connector(const Device& device) {
  Connector connector{.index = selected_index(device)};
  const Port port = port_or_guess(device, connector.index);
  connector.name = port.name;
  if (const auto timings = port.has_timings ? current_timings(device) : std::nullopt) {
    connector.raster = raster_of(*timings);
  }
  if (!connector.raster && port.has_standards) connector.standard = current_standard(device);
  if (connector.standard != 0) connector.raster = standard_raster(connector.standard);
  return connector;
}

void select_connector(const Device& device, std::uint32_t index) {
  const std::string kind = device.captures() ? "input" : "output";
  const std::string wanted = kind + " " + std::to_string(index);
  if (selected_index(device) == index) return;
  std::uint32_t request = index;
  const int error = device.ioctl_errno(device.captures() ? VIDIOC_S_INPUT : VIDIOC_S_OUTPUT, request);
  if (error == 0 && selected_index(device) == index) return;
  if (error == 0) device.fail(Fault::driver, "accepted " + wanted + " but did not switch to it.");
  if (error != EINVAL && error != ENOTTY) device.fail(Fault::settings, "select " + wanted, error);

  std::string choices;
  for (std::uint32_t i = 0; i < max_enumerated; ++i) {
    const auto port = describe_port(device, i);
    if (!port) break;
    choices += (i == 0 ? " Choose from: " : ", ") + std::to_string(i) + " (" + port->name + ")";
  }
  device.fail(Fault::settings, "has no " + wanted + "." + choices);
}

void set_standard(const Device& device, v4l2_std_id standard) {
  if (current_standard(device) == standard) return;
  const int error = request_standard(device, standard);
  if (error == ENOTTY || error == ENODATA || error == EINVAL) {
    device.fail(
        Fault::settings,
        "does not have that TV norm on this connector. 'v4l2-ctl --list-standards' shows what it has.");
  }
  if (error != 0) device.fail(Fault::settings, "set the TV norm", error);
  if (const v4l2_std_id now = current_standard(device); now != 0 && (now & standard) == 0) {
    device.fail(Fault::driver, "accepted the TV norm but did not switch to it.");
  }
}

bool lacks_writer(const Device& device) {
  if (!device.quirks().needs_writer) return false;
  // v4l2loopback 0.15 reports no signal, but with exclusive_caps=1 only to a file that has set a format.
  // 0.12 has no format once all files are closed; until then, only exclusive_caps=1 shows the loss.
  v4l2_capability now{};
  const bool became_output = !device.can(V4L2_CAP_VIDEO_OUTPUT) &&
                             device.ioctl_succeeds(VIDIOC_QUERYCAP, now) &&
                             (now.device_caps & V4L2_CAP_VIDEO_OUTPUT) != 0;
  return became_output || !get_format(device) ||
         (port_or_guess(device, 0).status & V4L2_IN_ST_NO_SIGNAL) != 0;
}

Signal query_signal(const Device& device, bool detect_standard) {
  if (lacks_writer(device)) return {.status = status_name(V4L2_IN_ST_NO_SIGNAL)};
  const Port port = port_or_guess(device, selected_index(device));
  Signal signal{.status = status_name(port.status)};
  if (port.has_timings) query_timings(device, signal);
  if (port.has_standards && detect_standard) query_standard(device, signal);
  return signal;
}

void lock_signal(const Device& device, Signal& signal) {
  int error = 0;
  if (signal.new_timings) {
    v4l2_dv_timings timings = *signal.new_timings;
    error = device.ioctl_errno(VIDIOC_S_DV_TIMINGS, timings);
  } else if (signal.new_standard != 0) {
    error = request_standard(device, signal.new_standard);
  } else {
    return;
  }
  if (error == EBUSY) device.fail(Fault::busy, "follow the signal", error);
  // A receiver that cannot be set follows the signal by itself. Status bits may have been about the old
  // timings.
  const bool follows = error == 0 || error == ENOTTY || error == ENODATA;
  signal.status = follows ? query_signal(device, false).status : "out-of-range";
}

}  // namespace v4l2color::v4l2
