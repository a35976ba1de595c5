// SPDX-License-Identifier: LGPL-2.1-or-later
#include "jpeg/fault.h"

namespace v4l2color::jpeg {
namespace {

const char* predicate_of(Fault fault) {
  switch (fault) {
    case Fault::none:
      return "is whole";
    case Fault::not_jpeg:
      return "has no start marker";
    case Fault::bad_header:
      return "has a damaged header";
    case Fault::no_tables:
      return "lacks tables that no earlier frame has given";
    case Fault::arithmetic:
      return "uses arithmetic coding, which is not read here; put jpegdec before the converter";
    case Fault::unsupported:
      return "is lossless, CMYK or deeper than 8 bits, which is not read here; put avdec_mjpeg before the "
             "converter";
    case Fault::truncated:
      return "ends before its last row";
    case Fault::corrupt:
      return "has damaged picture data";
    case Fault::too_large:
      return "is larger than its caps say, and downstream refuses that size; v4l2colorconvertscale would "
             "scale it";
    case Fault::too_small:
      return "is smaller than its caps say, and downstream refuses that size; v4l2colorconvertscale would "
             "scale it";
    case Fault::beyond_limits:
      return "is beyond the limits of 16384 pixels a side, and of 8192x8192 in all unless the caps give its "
             "size";
    case Fault::too_many_scans:
      return "has more than 100 scans";
    case Fault::out_of_memory:
      return "needs more memory than the system gives";
  }
  return "";
}

}  // namespace

std::string describe(Fault fault) { return std::string("A JPEG frame ") + predicate_of(fault); }

}  // namespace v4l2color::jpeg
