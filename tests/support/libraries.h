// SPDX-License-Identifier: LGPL-2.1-or-later
// Lets tests and benchmarks use every library's names unqualified.
#pragma once

namespace v4l2color {

namespace color {}
namespace convert {}
namespace device_plugin {}
namespace gst {}
namespace pixel {}
namespace v4l2 {}

using namespace color;
using namespace convert;
using namespace device_plugin;
using namespace gst;
using namespace pixel;
using namespace v4l2;

}  // namespace v4l2color
