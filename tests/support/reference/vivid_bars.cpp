// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/reference/vivid_bars.h"

#include <fstream>
#include <map>
#include <sstream>
#include <stdexcept>

namespace v4l2color::test {
namespace {

Colorimetry meaning_of(const VividRow& row) {
  static const std::map<std::string, Range> ranges = {{"full-range", Range::full},
                                                      {"lim-range", Range::limited}};
  static const std::map<std::string, Matrix> matrices = {
      {"rgb", Matrix::rgb},         {"601", Matrix::bt601},          {"709", Matrix::bt709},
      {"xv601", Matrix::xv601},     {"xv709", Matrix::xv709},        {"bt2020", Matrix::bt2020},
      {"bt2020c", Matrix::bt2020c}, {"smpte240m", Matrix::smpte240m}};
  static const std::map<std::string, Transfer> transfers = {
      {"rec709", Transfer::bt709}, {"srgb", Transfer::srgb},    {"oprgb", Transfer::oprgb},
      {"dcip3", Transfer::dcip3},  {"smpte2084", Transfer::pq}, {"smpte240m", Transfer::smpte240m},
      {"none", Transfer::linear}};
  static const std::map<std::string, Primaries> primaries = {
      {"smpte170m", Primaries::smpte170m}, {"smpte240m", Primaries::smpte240m}, {"rec709", Primaries::bt709},
      {"470m", Primaries::bt470m},         {"470bg", Primaries::bt470bg},       {"srgb", Primaries::bt709},
      {"oprgb", Primaries::oprgb},         {"bt2020", Primaries::bt2020},       {"dcip3", Primaries::dcip3}};
  return {ranges.at(row.quantization), matrices.at(row.encoding), transfers.at(row.xfer),
          primaries.at(row.colorspace)};
}

std::vector<VividRow> read_rows() {
  std::ifstream file(VIVID_BARS_PATH);
  std::string line;
  if (!std::getline(file, line)) throw std::runtime_error("cannot read " VIVID_BARS_PATH);
  std::vector<VividRow> rows;
  while (std::getline(file, line)) {
    std::istringstream fields(line);
    VividRow& row = rows.emplace_back();
    fields >> row.colorspace >> row.xfer >> row.encoding >> row.quantization;
    char comma = 0;
    for (auto& bar : row.bars) fields >> bar[0] >> comma >> bar[1] >> comma >> bar[2];
    if (!fields) throw std::runtime_error("bad row in " VIVID_BARS_PATH ": " + line);
    row.colorimetry = meaning_of(row);
  }
  return rows;
}

}  // namespace

const std::vector<VividRow>& vivid_rows() {
  static const std::vector<VividRow> rows = read_rows();
  return rows;
}

}  // namespace v4l2color::test
