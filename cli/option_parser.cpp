// SPDX-License-Identifier: LGPL-2.1-or-later
#include "option_parser.h"

#include <memory>

#include "gst/owned.h"
#include "profile/text.h"

namespace v4l2color::cli {

OptionParser::~OptionParser() {
  for (const Slot& slot : slots_) g_free(slot.given_text);
}

void OptionParser::add_flag(const char* name, const char* description, bool& value) {
  slots_.push_back({.flag = &value});
  entries_.push_back({name, 0, 0, G_OPTION_ARG_NONE, &slots_.back().given_flag, description, nullptr});
}

void OptionParser::add_text(const char* name, char letter, const char* placeholder, const char* description,
                            std::string& value) {
  slots_.push_back({.text = &value});
  // As a file name, a value keeps its bytes in every locale.
  entries_.push_back(
      {name, letter, 0, G_OPTION_ARG_FILENAME, &slots_.back().given_text, description, placeholder});
}

Arguments OptionParser::parse(const Arguments& arguments, std::size_t most) {
  command_ = "v4l2color " + arguments.at(0);
  g_set_prgname(command_.c_str());
  const std::unique_ptr<GOptionContext, void (*)(GOptionContext*)> context(g_option_context_new(operands_),
                                                                           g_option_context_free);
  g_option_context_set_summary(context.get(), summary_);
  g_option_context_set_description(context.get(), examples_);
  entries_.push_back({});
  g_option_context_add_main_entries(context.get(), entries_.data(), nullptr);

  Arguments copies = arguments;
  std::vector<char*> words;
  for (std::string& copy : copies) words.push_back(copy.data());
  int count = static_cast<int>(words.size());
  words.push_back(nullptr);
  char** rest = words.data();
  GError* error = nullptr;
  if (g_option_context_parse(context.get(), &count, &rest, &error) == FALSE)
    refuse(profile::printable(gst::Owned<GError>(error)->message));

  for (const Slot& slot : slots_) {
    if (slot.flag != nullptr) *slot.flag = slot.given_flag != FALSE;
    if (slot.given_text != nullptr && *slot.given_text == 0) refuse("An option has an empty value");
    if (slot.given_text != nullptr) *slot.text = slot.given_text;
  }
  Arguments operands(rest + 1, rest + count);
  std::erase(operands, "--");
  if (operands.size() > most)
    refuse("\"" + profile::printable(operands[most]) + "\" is one argument too many");
  return operands;
}

void OptionParser::refuse(const std::string& reason) const {
  throw Failure(Exit::usage, reason + ". See '" + command_ + " --help'.");
}

}  // namespace v4l2color::cli
