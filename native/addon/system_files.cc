// Exports the system calls on files that Node does not offer. lib/files/system.ts gives their types
// and says what each does.
//
// They can wait for a disk, so each runs on the thread pool if its last argument is a callback, and
// otherwise at once. A failure is returned as a negated errno, except by readFileStart.

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <optional>
#include <string>
#include <utility>

#include "exports.h"
#include "pool_job.h"

namespace {

constexpr size_t kMaxAttributeBytes = 65536;

struct Attribute {
  int error;  // an errno, or 0
  std::string value;
};

struct FileStart {
  struct stat stats;
  std::string start;
};

Napi::Value to_js(Napi::Env env, int error) { return Napi::Number::New(env, -error); }

Napi::Value to_js(Napi::Env env, const std::string& bytes) {
  return Napi::Buffer<char>::Copy(env, bytes.data(), bytes.size());
}

Napi::Value to_js(Napi::Env env, const Attribute& attribute) {
  return attribute.error != 0 ? to_js(env, attribute.error) : to_js(env, attribute.value);
}

Napi::Value to_js(Napi::Env env, const std::optional<FileStart>& file) {
  if (!file) return env.Undefined();
  const struct stat& stats = file->stats;
  const auto exact = [env](auto value) {
    return Napi::BigInt::New(env, static_cast<int64_t>(value));
  };
  Napi::Object result = Napi::Object::New(env);
  result["dev"] = exact(stats.st_dev);
  result["ino"] = exact(stats.st_ino);
  result["size"] = exact(stats.st_size);
  result["start"] = to_js(env, file->start);
  return result;
}

// Runs `work` as run_job() does, and converts its result with the matching to_js().
template <typename Work>
Napi::Value run_call(Call info, Work work) {
  return run_job(info, std::move(work),
                 [](Napi::Env env, const auto& result) { return to_js(env, result); });
}

// Copies the bytes of a Buffer, or those of a string in UTF-8.
std::string copy_bytes(const Napi::Value& value) {
  if (value.IsString()) return value.As<Napi::String>();
  const auto bytes = value.As<Napi::Buffer<char>>();
  return {bytes.Data(), bytes.Length()};
}

int to_int(const Napi::Value& value) { return value.As<Napi::Number>(); }

int errno_of(ssize_t result) { return result < 0 ? errno : 0; }

bool read_exactly(int fd, std::string& bytes) {
  return read(fd, bytes.data(), bytes.size()) == static_cast<ssize_t>(bytes.size());
}

std::optional<FileStart> start_of_file(const std::string& path, off_t max_bytes,
                                       bool only_if_whole) {
  FileStart file{};
  const auto is_wanted = [&stats = file.stats, max_bytes, only_if_whole] {
    return S_ISREG(stats.st_mode) && (!only_if_whole || stats.st_size <= max_bytes);
  };
  // The path is examined before it is opened, as merely opening a device or a FIFO can have an
  // effect.
  if (stat(path.c_str(), &file.stats) != 0 || !is_wanted()) return std::nullopt;
  const int fd = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  if (fd < 0) return std::nullopt;
  bool is_read = fstat(fd, &file.stats) == 0 && is_wanted();
  if (is_read) {
    file.start.resize(static_cast<size_t>(std::min(file.stats.st_size, max_bytes)));
    is_read = read_exactly(fd, file.start);
  }
  close(fd);
  return is_read ? std::optional(std::move(file)) : std::nullopt;
}

Napi::Value read_file_start(Call info) {
  return run_call(info, [path = copy_bytes(info[0]), max_bytes = to_int(info[1]),
                         only_if_whole = info[2].As<Napi::Boolean>().Value()] {
    return start_of_file(path, max_bytes, only_if_whole);
  });
}

Napi::Value get_attribute(Call info) {
  return run_call(info, [path = copy_bytes(info[0]), name = copy_bytes(info[1])] {
    std::string value(kMaxAttributeBytes, '\0');
    const ssize_t size = getxattr(path.c_str(), name.c_str(), value.data(), value.size());
    if (size < 0) return Attribute{errno, {}};
    return Attribute{0, value.substr(0, static_cast<size_t>(size))};
  });
}

Napi::Value set_attribute(Call info) {
  return run_call(info,
                  [fd = to_int(info[0]), name = copy_bytes(info[1]), value = copy_bytes(info[2])] {
                    return errno_of(fsetxattr(fd, name.c_str(), value.data(), value.size(), 0));
                  });
}

Napi::Value remove_attribute(Call info) {
  return run_call(info, [fd = to_int(info[0]), name = copy_bytes(info[1])] {
    return errno_of(fremovexattr(fd, name.c_str()));
  });
}

Napi::Value link_descriptor(Call info) {
  return run_call(
      info, [from = "/proc/self/fd/" + std::to_string(to_int(info[0])), to = copy_bytes(info[1])] {
        return errno_of(linkat(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), AT_SYMLINK_FOLLOW));
      });
}

}  // namespace

void export_file_calls(Napi::Env env, Napi::Object system) {
  system["O_TMPFILE"] = O_TMPFILE;
  system["readFileStart"] = Napi::Function::New<read_file_start>(env);
  system["getAttribute"] = Napi::Function::New<get_attribute>(env);
  system["setAttribute"] = Napi::Function::New<set_attribute>(env);
  system["removeAttribute"] = Napi::Function::New<remove_attribute>(env);
  system["linkDescriptor"] = Napi::Function::New<link_descriptor>(env);
}
