// See fcr_score_name().

#include <array>

#include "fcr.h"
#include "support/bytes.h"

namespace {

using fcr::Input;

constexpr int kRareBits = 22;
constexpr int kBrokenBits = 40;
constexpr int kExtensionBits = 8;
constexpr size_t kLongestExtension = 5;
constexpr size_t kBytesWorthReading = 512;
constexpr char32_t kReplacement = 0xfffd;

struct Range {
  char32_t first;
  char32_t last;
  int bits;
};

// Beyond ASCII, in order.
constexpr Range kRanges[] = {
    {0x0000, 0x009f, kBrokenBits},                          // controls
    {0x00a1, 0x017f, 9},                                    // Latin with accents
    {0x0300, 0x030c, 9},                                    // the accents by themselves
    {0x0386, 0x03ce, 8},                                    // Greek
    {0x0401, 0x045f, 7},                                    // Cyrillic
    {0x0490, 0x0491, 7},           {0x05d0, 0x05ea, 8},     // Hebrew
    {0x0621, 0x064a, 8},                                    // Arabic
    {0x0904, 0x094d, 8},                                    // Devanagari
    {0x0e01, 0x0e4d, 8},                                    // Thai
    {0x1ea0, 0x1ef9, 14},                                   // Vietnamese
    {0x2013, 0x2026, 14},                                   // punctuation
    {0x20ac, 0x20ac, 14},                                   // the euro sign
    {0x3000, 0x3011, 14},                                   // CJK punctuation
    {0x3041, 0x30fc, 8},                                    // kana
    {0x4e00, 0x9fff, 13},                                   // Han
    {0xd800, 0xf8ff, kBrokenBits},                          // lone surrogates, private use
    {0xff01, 0xff5e, 14},                                   // full-width forms
    {0xfffd, 0xffff, kBrokenBits}, {0x1f300, 0x1faff, 16},  // emoji
};

bool is_alphanumeric(char32_t code) {
  return (code >= '0' && code <= '9') || ((code | 0x20) >= 'a' && (code | 0x20) <= 'z');
}

int bits_of(char32_t code) {
  if (code >= 'a' && code <= 'z') return 5;
  if (is_alphanumeric(code) || code == '.' || code == '_' || code == ' ' || code == '-') return 6;
  if (code > ' ' && code <= '~') return 9;

  // Hangul is what much of Han turns into under the wrong mask, but then with unusual final
  // letters.
  constexpr char32_t kFirstHangul = 0xac00;
  constexpr char32_t kLastHangul = 0xd7a3;
  constexpr char32_t kFinals = 28;
  constexpr std::array<char32_t, 8> kUsualFinals{0, 1, 4, 8, 16, 17, 19, 21};
  if (code >= kFirstHangul && code <= kLastHangul) {
    const char32_t final_letter = (code - kFirstHangul) % kFinals;
    return std::count(kUsualFinals.begin(), kUsualFinals.end(), final_letter) > 0 ? 13 : kRareBits;
  }
  const Range* range = std::partition_point(std::begin(kRanges), std::end(kRanges),
                                            [code](const Range& each) { return each.last < code; });
  return range != std::end(kRanges) && range->first <= code ? range->bits : kRareBits;
}

struct Character {
  char32_t code;
  size_t bytes;
};

Character first_in_utf8(Input stored, uint8_t mask) {
  const uint8_t lead = stored.data[0] ^ mask;
  if (lead < 0x80) return {lead, 1};
  const Character malformed{kReplacement, 1};
  const size_t bytes = __builtin_clz(~(uint32_t{lead} << 24));
  if (lead < 0xc2 || lead > 0xf4 || stored.size < bytes) return malformed;
  char32_t code = lead & 0x7f >> bytes;
  for (size_t i = 1; i < bytes; ++i) {
    const uint8_t next = stored.data[i] ^ mask;
    if (next >> 6 != 2) return malformed;
    code = code << 6 | (next & 0x3f);
  }
  return code < 0x80 ? malformed : Character{code, bytes};
}

Character first_in_utf16(Input stored, uint16_t mask) {
  const auto unit = [&](size_t at) -> char32_t {
    return at + 2 <= stored.size ? fcr::load<uint16_t>(stored.data + at) ^ mask : kReplacement;
  };
  if (unit(0) >> 10 != 0xd800 >> 10 || unit(2) >> 10 != 0xdc00 >> 10) return {unit(0), 2};
  return {0x10000 + ((unit(0) & 0x3ff) << 10 | (unit(2) & 0x3ff)), 4};
}

}  // namespace

int fcr_score_name(const fcr_layout* layout, const uint8_t* stored, size_t size) {
  int score = 0;
  size_t since_dot = kLongestExtension + 1;
  for (Input rest{stored, size}; !rest.empty() && size - rest.size < kBytesWorthReading;) {
    const auto [code, bytes] = layout->name_is_utf8 ? first_in_utf8(rest, layout->name_mask)
                                                    : first_in_utf16(rest, layout->name_mask);
    rest.take(bytes);
    if (code == 0 && rest.empty()) break;  // a terminator
    score += static_cast<int>(8 * bytes) - bits_of(code);
    since_dot = code == '.' ? 0 : since_dot + (is_alphanumeric(code) ? 1 : kLongestExtension + 1);
  }
  return since_dot > 0 && since_dot <= kLongestExtension ? score + kExtensionBits : score;
}
