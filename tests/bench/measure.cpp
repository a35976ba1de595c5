// SPDX-License-Identifier: LGPL-2.1-or-later
#include "bench/measure.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <random>

#include "support/reference/reference.h"

namespace v4l2color::bench {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int patch_side = 16;

std::mt19937 seeded(unsigned seed) { return std::mt19937(seed); }

/// Patches of random colours that both sides can hold, even after rounding.
test::Picture patches(const Job& job, const Options& options) {
  PictureFormat rgb = {&test::layout_named("RGB"), job.output.label.meaning};
  rgb.colorimetry.range = Range::full;
  rgb.colorimetry.matrix = Matrix::rgb;
  const test::Reference to_input(rgb, job.input.picture_format(), options);
  std::mt19937 random = seeded(1);
  std::uniform_real_distribution<double> code(8, 247);
  test::Picture picture(test::layout_named(job.input.format), job.width, job.height);
  for (int top = 0; top < job.height; top += patch_side) {
    for (int left = 0; left < job.width; left += patch_side) {
      std::array<int, max_components> codes = {};
      std::ranges::transform(to_input.convert({code(random), code(random), code(random), 0}), codes.begin(),
                             [](double value) { return static_cast<int>(std::lround(value)); });
      for (int i = 0; i < patch_side * patch_side; ++i) {
        picture.set_pixel(left + i % patch_side, top + i / patch_side, codes);
      }
    }
  }
  return test::repacked(picture, picture.layout());
}

}  // namespace

Entry entry_on_noise(std::string_view name, const Job& job, const Setup& setup) {
  static std::map<std::pair<const Layout*, int>, test::Picture> strips;
  Entry entry = make_entry(name, job, setup);
  if (!entry.contender) return entry;
  Frame& frame = entry.contender->input();
  const std::pair key(&frame.layout(), job.width);
  if (!strips.contains(key)) {
    test::Picture noise(frame.layout(), job.width, 32);
    std::mt19937 random = seeded(1);
    noise.fill_noise(random);
    strips.emplace(
        key, frame.layout().unpacked != nullptr ? std::move(noise) : test::repacked(noise, frame.layout()));
  }
  frame.tile(strips.at(key));
  return entry;
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values.empty() ? 0 : values[values.size() / 2];
}

std::vector<double> time_in_turns(std::span<const Entry> entries, double seconds) {
  constexpr int least_rounds = 3;
  constexpr double turn_ms = 5;
  std::vector<std::vector<double>> times(entries.size());
  const auto end = Clock::now() + std::chrono::duration<double>(seconds);
  for (int round = 0; round < least_rounds || Clock::now() < end; ++round) {
    for (std::size_t i = 0; i < entries.size(); ++i) {
      if (!entries[i].contender) continue;
      entries[i].contender->run();
      double spent = 0;
      while (spent < turn_ms) spent += times[i].emplace_back(time_once(*entries[i].contender));
    }
  }
  std::vector<double> medians(times.size());
  std::ranges::transform(times, medians.begin(), median);
  return medians;
}

std::optional<double> error_on_patches(std::string_view name, Job job, const Setup& setup) {
  job.width = 64 * patch_side;
  job.height = 16 * patch_side;
  const Entry entry = make_entry(name, job, setup);
  if (!entry.contender || !entry.aim) return std::nullopt;
  const test::Picture input = patches(job, *entry.aim);
  entry.contender->input().tile(input);
  entry.contender->run();
  const test::Picture output = entry.contender->output();

  const test::Reference reference(job.input.picture_format(), job.output.picture_format(), *entry.aim);
  double largest = 0;
  for (int y = patch_side / 2; y < job.height; y += patch_side) {
    for (int x = patch_side / 2; x < job.width; x += patch_side) {
      test::Codes codes = {};
      std::ranges::copy(input.pixel(x, y), codes.begin());
      codes = reference.convert(codes);
      for (int c = 0; c < 3; ++c)
        largest = std::max(largest, std::abs(output.pixel(x, y).at(c) - codes.at(c)));
    }
  }
  return largest;
}

std::optional<double> psnr_on_patches(std::string_view name, const Job& whole, const Setup& setup) {
  const Job job = whole.strip(4);
  const Entry entry = make_entry(name, job, setup);
  if (!entry.contender || !entry.aim) return std::nullopt;
  Job tile = job;
  tile.height = 4 * patch_side;
  Frame input(test::layout_named(job.input.format), job.width, job.height);
  for (Frame* frame : {&input, &entry.contender->input()}) frame->tile(patches(tile, *entry.aim));
  entry.contender->run();
  const test::Picture output = entry.contender->output();

  const test::Expected expected =
      test::Reference(job.input.picture_format(), job.output.picture_format(), *entry.aim)
          .scale(input.picture(), job.output_size());
  double squares = 0;
  double count = 0;
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < output.rows(c); ++y) {
      for (int x = 0; x < output.columns(c); ++x, ++count)
        squares += std::pow(output.get(c, x, y) - expected.at(c).at(x, y), 2);
    }
  }
  return 10 * std::log10(255 * 255 * count / squares);
}

}  // namespace v4l2color::bench
