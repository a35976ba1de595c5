// SPDX-License-Identifier: LGPL-2.1-or-later
// Reading, matching and changing profile files.

#include "profile/profile.h"

#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <fstream>
#include <random>
#include <sstream>

#include "profile/store.h"
#include "profile/text.h"
#include "support/gst_test.h"

namespace v4l2color::profile {
namespace {

namespace fs = std::filesystem;
using test::contains;
using Lines = std::vector<std::string>;

const Identity stick{.usb = UsbId{0x534d, 0x2109}, .driver = "uvcvideo", .card = "USB Video"};
const Match stick_model{.usb = stick.usb};

std::string contents(const fs::path& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

ProfileFile parsed(const std::string& text, const std::string& path = "f") {
  return interpret(Document(text), path);
}

Profile profile_of(const std::string& text, const Identity& device = stick) {
  const std::array files{parsed(text)};
  return {files, device};
}

std::string value_of(const Profile& profile, const char* key, std::uint32_t fourcc = 0) {
  const Setting* setting = profile.find(key, fourcc);
  return setting != nullptr ? setting->value : "unset";
}

std::string controls_of(const Profile& profile) {
  std::string text;
  for (const Setting& control : profile.controls()) text += control.key + "=" + control.value + " ";
  return text;
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

void expect_sample(const std::string& text) {
  EXPECT_EQ(parsed(text).warnings, Lines{});
  EXPECT_EQ(parsed(text).unknown_keys.size(), 1U);
  const Profile first = profile_of(text);
  EXPECT_EQ(value_of(first, key::prefer), "size");
  EXPECT_EQ(value_of(first, key::assume_colorimetry, V4L2_PIX_FMT_YUYV), "unset");
  EXPECT_TRUE(same_name(value_of(first, key::assume_colorimetry, V4L2_PIX_FMT_MJPEG), "limited"));
  EXPECT_EQ(controls_of(first), "brightness=0 contrast=128 ");

  const Profile second = profile_of(text, {.usb = stick.usb, .serial = "A7F3"});
  EXPECT_TRUE(same_name(value_of(second, key::assume_colorimetry, V4L2_PIX_FMT_YUYV), "::709:full"));
  EXPECT_EQ(controls_of(second), "brightness=0 contrast=140 ");

  Identity grabber{.driver = "saa7134", .card = "Capture #2 ; \"Caf\xc3", .input = 1};
  EXPECT_TRUE(same_name(value_of(profile_of(text, grabber), key::pixelformat), "UYVY"));
  EXPECT_EQ(value_of(profile_of(text, grabber), key::stride), "1472");
  grabber.input = 0;
  EXPECT_TRUE(profile_of(text, grabber).groups().empty());
}

TEST(ProfileReading, TheStoredSampleOfVersion1KeepsItsMeaning) { expect_sample(contents(SAMPLE_PROFILES)); }

TEST(ProfileReading, OtherEditorsAndTypistsChangeNothing) {
  const std::string sample = contents(SAMPLE_PROFILES);
  std::string upper = sample;
  std::string lower = sample;
  std::string utf16 = "\xFF\xFE";
  for (char& letter : upper) letter = g_ascii_toupper(letter);
  for (char& letter : lower) letter = g_ascii_tolower(letter);
  for (const char letter : replaced(sample, "\n", "\r\n")) utf16 += {letter, '\0'};
  const Lines variants = {replaced(sample, "\n", "\r\n"),
                          replaced(sample, "\n", "\r"),
                          "\uFEFF" + sample.substr(sample.find('[')),
                          utf16,
                          upper,
                          lower,
                          replaced(sample, "\n", " \t\n  "),
                          replaced(sample, " = ", "="),
                          replaced(sample, " = ", "\u00A0=\t"),
                          replaced(sample, " = ", ": "),
                          replaced(sample, "  # ", "\u00A0#\u00A0"),
                          replaced(replaced(sample, "[", "[ "), "]", " ] # note"),
                          replaced(sample, "assume-colorimetry", "Assume_Colorimetry"),
                          replaced(replaced(sample, "= size", "= 'size'"), "= MJPG", "= \u201CMJPEG\u201D"),
                          replaced(sample, "534d:2109", "0x534D : 0x2109"),
                          replaced(sample, "c,brightness=0,", "controls, Brightness = (int)0, "),
                          replaced(sample, "[v4l2color]\n", ""),
                          sample.substr(0, sample.size() - 1)};
  for (const std::string& variant : variants) {
    SCOPED_TRACE(printable(variant));
    expect_sample(variant);
  }
}

TEST(ProfileReading, ABrokenSettingGetsOneWarningAndTheRestHolds) {
  for (const char* line :
       {"assume-colorimetry = limted", "stride = -4", "stride = 99999999999", "stride = 12 px",
        "prefer = big", "pixelformat = YUYV422", "extra-controls = gain", "extra-controls = gain=1 hue=2",
        "just words", "= value", "stride = \"12", "stride = \"12\" px", "\xff\x01"}) {
    const std::string text = std::string("[a]\nusb=534d:2109\n") + line + "\nprefer=rate\n";
    const ProfileFile file = parsed(text, "/x/devices.conf");
    ASSERT_EQ(file.warnings.size(), 1U) << line;
    EXPECT_TRUE(file.warnings[0].starts_with("/x/devices.conf:3: ")) << file.warnings[0];
    EXPECT_EQ(profile_of(text).describe(), Lines{"prefer=rate (f:4)"}) << line;
  }
}

TEST(ProfileReading, ABrokenConditionDisablesItsGroupAndNoOther) {
  for (const char* line : {"fourcc = Motion-JPEG", "fourcc MJPG", "input = one", "serial =", "card = \"USB",
                           "usb = 534d", "usb = 1234:5678", "[b", "b]", "serial 12:34",
                           "card USB Video: USB Video", "forcc = MJPG", "inputs = 1", "cerial = 7"}) {
    const std::string text =
        std::string("[a]\nusb=534d:2109\n") + line + "\nstride=8\n[c]\nusb=534d:2109\nprefer=rate";
    ASSERT_EQ(parsed(text).warnings.size(), 1U) << line;
    EXPECT_TRUE(parsed(text).warnings[0].starts_with("f:3: ")) << line;
    EXPECT_EQ(profile_of(text).describe(), Lines{"prefer=rate (f:7)"}) << line;
  }
}

TEST(ProfileReading, AGroupMustNameADevice) {
  for (const char* text : {"[a]\nstride=8", "[a]\ndriver=uvcvideo\nstride=8", "stride=8"}) {
    EXPECT_EQ(parsed(text).warnings.size(), 1U) << text;
    EXPECT_TRUE(profile_of(text).groups().empty()) << text;
  }
}

TEST(ProfileReading, AGroupForOneFourccHoldsOnlyTheLabelAndTheStride) {
  const std::string text = "[a]\nusb=534d:2109\nfourcc=YUYV\nprefer=size\nstride=8\n";
  EXPECT_TRUE(contains(parsed(text).warnings.at(0), "f:4: a group for one fourcc"));
  EXPECT_EQ(profile_of(text).describe(), Lines{"stride=8 for YUYV (f:5)"});
}

TEST(ProfileReading, OfARepeatedKeyTheLastCountsAndTheOtherIsNamed) {
  const std::string text = "[a]\nusb=534d:2109\nstride=4\nstride=8\n";
  EXPECT_TRUE(contains(parsed(text).warnings.at(0), "f:3: stride is given again on line 4"));
  EXPECT_EQ(value_of(profile_of(text), key::stride), "8");
}

TEST(ProfileReading, ANumberSignBeforeADigitIsPartOfAName) {
  const std::string text = "[a]\ndriver = cx88\ncard = Capture #2 # the left one\nstride = 8 ;why\n";
  EXPECT_EQ(value_of(profile_of(text, {.driver = "cx88", .card = "Capture #2"}), key::stride), "8");
  EXPECT_EQ(value_of(profile_of(text, {.driver = "cx88", .card = "Capture"}), key::stride), "unset");
}

TEST(ProfileMatching, TheNarrowestGroupWinsAndThenTheUsersFile) {
  const std::array files{
      parsed("[a]\nusb=534d:2109\nstride=1\nprefer=size\nextra-controls=gain=1,hue=1", "user"),
      parsed("[a]\nusb=534d:2109\nprefer=rate\npixelformat=NV12\nextra-controls=hue=2,zoom=2\n"
             "[b]\nusb=534d:2109\ninput=0\nstride=2\nextra-controls=Gain=3\n"
             "[c]\nusb=534d:2109\ninput=0\nfourcc=NV12\nstride=3\n"
             "[d]\nusb=534d:2109\ncard=Another make\npixelformat=UYVY\n"
             "[e]\nusb=534d:2130\ninput=0\nprefer=auto\n",
             "system")};
  const Profile profile(files, stick);
  EXPECT_EQ(value_of(profile, key::prefer), "size");
  EXPECT_EQ(value_of(profile, key::pixelformat), "NV12");
  EXPECT_EQ(value_of(profile, key::stride, V4L2_PIX_FMT_YUYV), "2");
  EXPECT_EQ(value_of(profile, key::stride, V4L2_PIX_FMT_NV12), "3");
  EXPECT_EQ(controls_of(profile), "zoom=2 hue=1 gain=3 ");
}

/// Has a folder of its own as the user's and the system's configuration.
class ProfileStore : public testing::Test {
 protected:
  void SetUp() override {
    folder = take_string(g_dir_make_tmp("profiles-XXXXXX", nullptr));
    path = folder / "home/v4l2color/devices.conf";
    g_setenv("XDG_CONFIG_HOME", (folder / "home").c_str(), TRUE);
    g_setenv("XDG_CONFIG_DIRS", (folder / "one:relative:" += folder / "two").c_str(), TRUE);
  }
  void TearDown() override { fs::remove_all(folder); }

  static void write(const fs::path& file, const std::string& text) {
    fs::create_directories(file.parent_path());
    std::ofstream(file) << text;
  }
  bool set(const Match& match, const std::string& key, const std::string& value) const {
    return edit(path, [&](Editor& editor) { editor.set(match, match.card.value_or("Stick"), {key, value}); });
  }

  fs::path folder;
  fs::path path;
};

TEST_F(ProfileStore, FilesAreFoundByTheXdgVariables) {
  EXPECT_TRUE(load("auto").empty());
  EXPECT_EQ(paths_for("auto"),
            (Lines{path, folder / "one/v4l2color/devices.conf", folder / "two/v4l2color/devices.conf"}));
  write(folder / "two/v4l2color/devices.conf", "[a]\nusb=534d:2109\nstride=2\nprefer=size");
  write(path, "[a]\nusb=534d:2109\nstride=1");
  EXPECT_EQ(value_of(Profile(load("auto"), stick), key::stride), "1");
  EXPECT_EQ(value_of(Profile(load("auto"), stick), key::prefer), "size");
  EXPECT_EQ(value_of(Profile(load(path), stick), key::prefer), "unset");
  EXPECT_TRUE(load("none").empty());
}

TEST_F(ProfileStore, WhatIsNoProfileFileGetsOneWarning) {
  ASSERT_EQ(mkfifo((folder / "pipe").c_str(), 0600), 0);
  write(folder / "huge", std::string(2 << 20, '#'));
  for (const fs::path& file : {folder / "pipe", folder / "huge", folder / "missing", folder}) {
    const auto files = load(file);
    ASSERT_EQ(files.at(0).warnings.size(), 1U) << file;
    EXPECT_TRUE(files[0].warnings[0].starts_with(file.string() + ": "));
  }
}

TEST_F(ProfileStore, ANewFileStatesItsVersion) {
  EXPECT_TRUE(set({.usb = stick.usb, .fourcc = "MJPG"}, key::assume_colorimetry, "limited"));
  EXPECT_TRUE(
      contents(path).ends_with("\n[v4l2color]\nversion = 1\n\n[Stick]\nusb = 534d:2109\nfourcc = "
                               "MJPG\nassume-colorimetry = limited\n"))
      << contents(path);
}

TEST_F(ProfileStore, ASaveChangesOnlyItsOwnLines) {
  const std::string before = "\uFEFF" + replaced(contents(SAMPLE_PROFILES) + "not a line\n", "\n", "\r\n");
  write(path, before);
  set(stick_model, key::extra_controls, "gain=2");
  set(stick_model, key::stride, "64");
  EXPECT_EQ(contents(path), replaced(replaced(before, "c,brightness=0,contrast=128", "gain=2"), "2024\r\n",
                                     "2024\r\nstride = 64\r\n"));
}

TEST_F(ProfileStore, RemovingAGroupKeepsCommentsAndTheOthers) {
  const std::string before = contents(SAMPLE_PROFILES);
  write(path, before);
  edit(path, [](Editor& editor) {
    editor.remove([](const Group& group) { return group.match.serial.has_value(); });
  });
  EXPECT_EQ(contents(path),
            before.substr(0, before.find("[Second")) + before.substr(before.find("\n[Grabber")));
}

TEST_F(ProfileStore, AGroupGoesWithItsLastKeyUnlessItHoldsUnknownOnes) {
  write(path, "version=1\n[a]\nusb=534d:2109\nstride=4\nnote=mine\n");
  const Match narrow{.usb = stick.usb, .input = 1};
  set(narrow, key::stride, "8");
  for (const Match& match : {narrow, stick_model})
    edit(path, [&](Editor& editor) { editor.unset(match, key::stride); });
  EXPECT_EQ(contents(path), "version=1\n[a]\nusb=534d:2109\nnote=mine\n");
}

TEST_F(ProfileStore, ACommentOutlastsItsKey) {
  const auto unset = [&] { edit(path, [](Editor& editor) { editor.unset(stick_model, key::stride); }); };
  write(path, "version=1\n[a]\nusb=534d:2109\nstride=4 # why\n");
  unset();
  EXPECT_EQ(contents(path), "version=1\n# why\n");
  write(path, "version=1\n[a] # mine\nusb=534d:2109\nstride=4\n");
  unset();
  EXPECT_EQ(contents(path), "version=1\n[a] # mine\nusb=534d:2109\n");
  write(path, "version=1\n[a]\nusb=534d:2109\nstride 4 # note: padded\n");
  set(stick_model, key::stride, "8");
  EXPECT_EQ(contents(path), "version=1\n[a]\nusb=534d:2109\nstride = 8 # note: padded\n");
}

TEST_F(ProfileStore, BrokenUtf16IsNeitherUsedNorChanged) {
  const std::string text("\xFF\xFE[\0a\0]", 7);
  write(path, text);
  EXPECT_THROW(set(stick_model, key::stride, "8"), std::runtime_error);
  EXPECT_EQ(contents(path), text);
}

TEST_F(ProfileStore, RootLeavesTheFileToItsOwner) {
  constexpr uid_t nobody = 65534;
  write(path, "");
  if (chown(path.c_str(), nobody, nobody) != 0) GTEST_SKIP() << "only root can give a file away";
  set(stick_model, key::stride, "8");
  struct stat status {};
  ASSERT_EQ(stat(path.c_str(), &status), 0);
  EXPECT_EQ(std::pair(status.st_uid, status.st_gid), std::pair(nobody, nobody));
}

TEST_F(ProfileStore, NothingIsCreatedForABadValueOrForNoChange) {
  EXPECT_THROW(set(stick_model, key::assume_colorimetry, "nonsense"), std::invalid_argument);
  EXPECT_THROW(set(stick_model, "device", "/dev/video0"), std::invalid_argument);
  EXPECT_FALSE(edit(path, [](Editor& editor) { editor.unset(stick_model, key::stride); }));
  EXPECT_TRUE(fs::is_empty(folder));
}

TEST_F(ProfileStore, ANewerFormatIsNeitherUsedNorChanged) {
  for (const char* version : {"2", "1.5", "next"}) {
    const std::string text = std::string("[a]\nusb=534d:2109\nstride=4\n?\n[V4L2Color]\nVersion=") + version;
    write(path, text);
    EXPECT_THROW(set(stick_model, key::stride, "8"), std::runtime_error);
    EXPECT_EQ(contents(path), text);
    const ProfileFile file = load("auto").at(0);
    EXPECT_TRUE(file.groups.empty());
    EXPECT_EQ(file.warnings.size(), 1U);
  }
}

TEST_F(ProfileStore, ALinkAndThePermissionsStay) {
  write(folder / "dotfiles/devices", "");
  fs::permissions(folder / "dotfiles/devices", fs::perms(0660));
  fs::create_directories(path.parent_path());
  fs::create_symlink("../../dotfiles/devices", path);
  set(stick_model, key::stride, "8");
  EXPECT_TRUE(fs::is_symlink(path));
  EXPECT_EQ(fs::status(path).permissions(), fs::perms(0660));
  EXPECT_TRUE(contains(contents(folder / "dotfiles/devices"), "stride = 8"));
}

TEST_F(ProfileStore, ADevicesNameIsTextWhateverItHolds) {
  const Lines names = {"a]\n[b", "x\nstride = 1", "# x",     "a ; b",     "\"q\"",   "it's",
                       "'",      "a\\x41",        "a\\",     "=",         "",        "Caf\xc3",
                       "カメラ", "%s $HOME",      "\x1b[2J", "v4l2color", "5\" # x", "\u201Cq"};
  for (std::size_t i = 0; i < names.size(); ++i)
    set({.driver = "d", .card = names[i]}, key::stride, std::to_string(i));
  const std::vector<ProfileFile> files = load("auto");
  EXPECT_EQ(files.at(0).warnings, Lines{});
  EXPECT_TRUE(g_utf8_validate(contents(path).c_str(), -1, nullptr));
  for (std::size_t i = 0; i < names.size(); ++i) {
    const Profile profile(files, {.driver = "d", .card = names[i]});
    ASSERT_EQ(profile.groups().size(), 1U) << names[i];
    EXPECT_EQ(profile.groups()[0].match.card, names[i]);
    EXPECT_EQ(value_of(profile, key::stride), std::to_string(i));
  }
}

TEST_F(ProfileStore, SavesAtOnceLoseNothingAndAReaderNeverSeesHalf) {
  constexpr std::uint32_t writers = 4;
  constexpr std::uint32_t saves = 8;
  for (std::uint32_t writer = 0; writer < writers; ++writer) {
    if (fork() != 0) continue;
    for (std::uint32_t i = 0; i < saves; ++i)
      set({.usb = stick.usb, .input = writer * saves + i}, key::stride, "8");
    _exit(0);
  }
  std::size_t seen = 0;
  for (std::uint32_t running = writers; running > 0; running -= waitpid(-1, nullptr, WNOHANG) > 0 ? 1 : 0) {
    for (const ProfileFile& file : load("auto")) {
      EXPECT_GE(file.groups.size(), std::max<std::size_t>(seen, 1));
      seen = file.groups.size();
    }
    g_usleep(500);
  }
  EXPECT_EQ(load("auto").at(0).groups.size(), writers * saves);
}

TEST_F(ProfileStore, TheUsbIdentityIsThatOfTheNearestDeviceAbove) {
  write(folder / "usb1/idVendor", "1d6b\n");
  write(folder / "usb1/idProduct", "0002\n");
  write(folder / "usb1/serial", "of the hub\n");
  write(folder / "usb1/1-2/idVendor", "534d\n");
  write(folder / "usb1/1-2/idProduct", "2109\n");
  write(folder / "usb1/1-2/1-2:1.0/video4linux/video3/name", "");
  fs::create_symlink("usb1/1-2/1-2:1.0/video4linux/video3", folder / "81:3");
  Identity found;
  read_usb_identity(folder / "81:3", found);
  EXPECT_EQ(found.usb, stick.usb);
  EXPECT_EQ(found.serial, "");
  write(folder / "usb1/1-2/serial", "A7F3\n");
  read_usb_identity(folder / "81:3", found);
  EXPECT_EQ(found.serial, "A7F3");
  Identity none;
  read_usb_identity(folder / "81:4", none);
  EXPECT_FALSE(none.usb);
}

std::string mutated(std::string text, std::mt19937& random) {
  static const Lines pieces = {"\n",   "\r",     "[",      "]",     "=",  ":",       "\"",     "'",
                               "\\",   "\\x",    " #",     " ;",    ",",  "(",       "\uFEFF", "\u201C",
                               "\xc3", "usb=1:", "input=", "card=", "0x", "fourcc=", "-be",    {'\0'}};
  for (unsigned edits = 1 + random() % 12; edits > 0; --edits) {
    const std::size_t at = random() % (text.size() + 1);
    const unsigned kind = random() % 4;
    if (kind == 0) text.erase(at, random() % 20);
    if (kind == 1) text.insert(at, 1, static_cast<char>(random()));
    if (kind == 2) text.insert(at, pieces[random() % pieces.size()]);
    if (kind == 3) text.insert(at, text.substr(random() % (text.size() + 1), random() % 60));
  }
  return text;
}

/// What the groups say, apart from the lines that they are on.
Lines meaning_of(const ProfileFile& file) {
  Lines lines;
  for (const Group& group : file.groups) {
    for (const KeyValue& entry : group.match.entries()) lines.push_back(entry.key + "=" + entry.value);
    for (const Setting& setting : group.settings) lines.push_back(setting.key + "=" + setting.value);
  }
  return lines;
}

/// V4L2COLOR_TEST_SCALE=N tries N times as many.
TEST(ProfileFuzz, AnyBytesAreReadKeptAndSafelyEdited) {
  const std::string sample = contents(SAMPLE_PROFILES);
  const char* scale = g_getenv("V4L2COLOR_TEST_SCALE");
  const std::uint32_t cases = 400 * whole_number(scale != nullptr ? scale : "1").value_or(1);
  for (std::uint32_t seed = 0; seed < cases; ++seed) {
    std::mt19937 random(seed);
    const std::string text = mutated(sample, random);
    SCOPED_TRACE("seed " + std::to_string(seed));
    Document document(text);
    ASSERT_EQ(document.text(), text);
    const std::array files{interpret(document, "f")};
    for (const Lines& lines : {files[0].warnings, files[0].unknown_keys, Profile(files, stick).describe()}) {
      for (const std::string& line : lines) ASSERT_EQ(printable(line), line);
    }
    if (!files[0].understood) continue;

    const std::string card = mutated("name", random);
    Editor(document).set({.driver = "new", .card = card}, card, {key::stride, "8"});
    Lines expected = meaning_of(files[0]);
    expected.insert(expected.end(), {"driver=new", "card=" + card, "stride=8"});
    ASSERT_TRUE(document.text().starts_with(text));
    ASSERT_EQ(meaning_of(parsed(document.text())), expected);
  }
}

}  // namespace
}  // namespace v4l2color::profile
