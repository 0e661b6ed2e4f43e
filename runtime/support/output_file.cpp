// The output goes to a draft that has no name, so nothing is left behind however the process ends. The finished draft
// is renamed over the old file. Where a rename is not allowed, or would lose something, it is copied into the old file.
#include "runtime/support/output_file.h"

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <streambuf>
#include <string_view>
#include <system_error>
#include <vector>

#include <fcntl.h>
#include <llvm/ADT/ScopeExit.h>
#include <llvm/ADT/StringRef.h>
#include <poll.h>
#include <spdlog/fmt/fmt.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "compiler/diagnostics/diagnostic.h"
#include "runtime/support/held_signals.h"

namespace sreo {
namespace {

using FileStatus = struct stat;

/// Enough to make the cost of a system call vanish.
constexpr size_t bytesPerWrite = size_t{1} << 16U;
/// The umask narrows it.
constexpr mode_t newFileMode = 0666;
constexpr mode_t privateFileMode = 0600;

class WriteFailure : public std::system_error {
 public:
  explicit WriteFailure(int number) : std::system_error(number, std::generic_category()) {}
};

void checkSystemCall(bool succeeded) {
  if (!succeeded) throw WriteFailure(errno);
}

class OwnedDescriptor {
 public:
  /// Takes the result of a call that opens a file, and throws if it failed.
  explicit OwnedDescriptor(int number) : number_(number) { checkSystemCall(number >= 0); }
  OwnedDescriptor(const OwnedDescriptor&) = delete;
  OwnedDescriptor& operator=(const OwnedDescriptor&) = delete;
  ~OwnedDescriptor() { close(number_); }

  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

/// Returns 0, or the number of the error.
int writeFully(int descriptor, const char* bytes, size_t count) {
  while (count > 0) {
    ssize_t written = ::write(descriptor, bytes, count);
    if (written >= 0) {
      bytes += written;
      count -= static_cast<size_t>(written);
    } else if (errno == EAGAIN) {  // An inherited descriptor may be non-blocking.
      pollfd room{descriptor, POLLOUT, 0};
      ::poll(&room, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

class DescriptorBuffer : public std::streambuf {
 public:
  explicit DescriptorBuffer(int descriptor) : descriptor_(descriptor), bytes_(bytesPerWrite) { startOver(); }
  DescriptorBuffer(const DescriptorBuffer&) = delete;
  DescriptorBuffer& operator=(const DescriptorBuffer&) = delete;
  /// A trace that ends in an error still shows how it got there.
  ~DescriptorBuffer() override { drain(); }

  void finish() {
    if (!drain()) throw WriteFailure(error_);
  }

 protected:
  int sync() override { return drain() ? 0 : -1; }
  int_type overflow(int_type next) override {
    if (!drain()) return traits_type::eof();
    if (!traits_type::eq_int_type(next, traits_type::eof())) sputc(traits_type::to_char_type(next));
    return traits_type::not_eof(next);
  }

 private:
  void startOver() { setp(bytes_.data(), bytes_.data() + bytes_.size()); }
  bool drain() {
    if (error_ == 0) error_ = writeFully(descriptor_, pbase(), static_cast<size_t>(pptr() - pbase()));
    startOver();
    return error_ == 0;
  }

  int descriptor_;
  std::vector<char> bytes_;
  int error_ = 0;
};

void streamToDescriptor(int descriptor, llvm::function_ref<void(std::ostream&)> write) {
  DescriptorBuffer buffer(descriptor);
  std::ostream out(&buffer);
  write(out);
  buffer.finish();
  if (!out) throw WriteFailure(EIO);
}

/// Copies the bytes from `begin` to `end` to the same place in another file.
void copyFileBytes(int from, int to, off_t begin, off_t end) {
  std::vector<char> bytes(bytesPerWrite);
  checkSystemCall(lseek(to, begin, SEEK_SET) == begin);
  while (begin < end) {
    ssize_t got = pread(from, bytes.data(), std::min(bytes.size(), static_cast<size_t>(end - begin)), begin);
    if (got <= 0) throw WriteFailure(got < 0 ? errno : EIO);
    if (int error = writeFully(to, bytes.data(), static_cast<size_t>(got)); error != 0) throw WriteFailure(error);
    begin += got;
  }
}

FileStatus statusOfDescriptor(int descriptor) {
  FileStatus status{};
  checkSystemCall(fstat(descriptor, &status) == 0);
  return status;
}

/// What a path leads to, once its links are followed.
struct OutputPlace {
  enum class Kind : uint8_t {
    /// One that this process has open.
    Descriptor,
    /// A device, a pipe, or another process's descriptor.
    Stream,
    File,
  };

  [[nodiscard]] std::filesystem::path folder() const {
    return path.has_parent_path() ? path.parent_path() : std::filesystem::path(".");
  }

  Kind kind = Kind::File;
  std::filesystem::path path;
  int descriptor = -1;
  /// Of what is there now.
  std::optional<FileStatus> old;
};

// It stops at a link in /proc/PID/fd, where /dev/stdout and /dev/fd lead: to go on would reach the file behind a
// redirection, and replace what others have written to it.
void followOutputLinks(OutputPlace& place) {
  constexpr unsigned mostLinks = 40;  // Linux's own limit.
  for (unsigned links = 0; links <= mostLinks; ++links) {
    std::error_code error;
    std::string folder = std::filesystem::canonical(place.folder(), error).string();
    if (folder.starts_with("/proc/") && folder.ends_with("/fd")) {
      std::string name = place.path.filename().string();
      bool ours = folder.starts_with(std::filesystem::canonical("/proc/self", error).string() + "/");
      bool numbered = !llvm::StringRef(name).getAsInteger(10, place.descriptor);
      place.kind = ours && numbered ? OutputPlace::Kind::Descriptor : OutputPlace::Kind::Stream;
      return;
    }
    std::filesystem::path next = std::filesystem::read_symlink(place.path, error);
    if (error) return;
    place.path = place.path.parent_path() / next;
  }
  throw WriteFailure(ELOOP);
}

/// Throws if what is there may not be written.
OutputPlace locateOutput(const std::string& path) {
  OutputPlace place;
  place.path = path;
  FileStatus status{};
  bool exists = ::stat(path.c_str(), &status) == 0;
  checkSystemCall(exists || errno == ENOENT);
  if (exists) place.old = status;
  followOutputLinks(place);

  if (place.kind == OutputPlace::Kind::Descriptor) {
    int flags = fcntl(place.descriptor, F_GETFL);
    if (flags < 0 || (flags & O_ACCMODE) == O_RDONLY) throw WriteFailure(EBADF);
    return place;
  }
  if (!exists) {
    if (place.kind != OutputPlace::Kind::File || !place.path.has_filename()) throw WriteFailure(ENOENT);
    return place;
  }
  if (S_ISDIR(status.st_mode)) throw WriteFailure(EISDIR);
  if (S_ISSOCK(status.st_mode)) throw WriteFailure(ENXIO);
  checkSystemCall(faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) == 0);
  if (!S_ISREG(status.st_mode)) place.kind = OutputPlace::Kind::Stream;
  // The system lets root write anything, but a file that nobody may write was made so on purpose.
  bool readOnly = (status.st_mode & (S_IWUSR | S_IWGRP | S_IWOTH)) == 0;
  if (place.kind == OutputPlace::Kind::File && readOnly) throw WriteFailure(EACCES);
  return place;
}

/// Offers `create` names in the folder until one is free. If it fails otherwise, the result is empty and `errno` set.
std::string createUnderFreshName(const std::filesystem::path& folder, llvm::function_ref<bool(const char*)> create) {
  for (unsigned attempt = 0;; ++attempt) {
    std::string name = (folder / fmt::format(".sreo-{}-{}.tmp", getpid(), attempt)).string();
    if (create(name.c_str())) return name;
    if (errno != EEXIST) return {};
  }
}

/// Returns as `open` does, and gives the name.
int openFreshFile(const std::filesystem::path& folder, mode_t mode, std::string& name) {
  int descriptor = -1;
  name = createUnderFreshName(folder, [&](const char* fresh) {
    descriptor = ::open(fresh, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    return descriptor >= 0;
  });
  return descriptor;
}

int openNamelessFile(const std::filesystem::path& folder) {
  int descriptor = ::open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, newFileMode);
  if (descriptor >= 0) return descriptor;
  // NFS, for one, has no O_TMPFILE.
  HeldSignals held;
  std::string name;
  descriptor = openFreshFile(folder, privateFileMode, name);
  if (descriptor >= 0) unlink(name.c_str());
  return descriptor;
}

// A file that exists can be written in place, so its draft may be anywhere.
int openDraft(const OutputPlace& place) {
  int descriptor = openNamelessFile(place.folder());
  if (descriptor >= 0 || !place.old) return descriptor;
  std::error_code error;
  std::filesystem::path elsewhere = std::filesystem::temp_directory_path(error);
  if (!error) descriptor = openNamelessFile(elsewhere);
  return descriptor >= 0 ? descriptor : memfd_create("sreo", MFD_CLOEXEC);
}

// Such as an access control list. Security labels do not count: the system gives a new file its own.
bool hasExtendedAttributes(const std::filesystem::path& file) {
  ssize_t size = listxattr(file.c_str(), nullptr, 0);
  if (size <= 0) return false;
  std::string names(static_cast<size_t>(size), '\0');
  if (listxattr(file.c_str(), names.data(), names.size()) != size) return true;
  for (size_t at = 0; at < names.size();) {
    std::string_view name(names.c_str() + at);
    if (!name.starts_with("security.")) return true;
    at += name.size() + 1;
  }
  return false;
}

void adoptOwnerAndMode(int descriptor, const FileStatus& old) {
  FileStatus now = statusOfDescriptor(descriptor);
  if (now.st_uid != old.st_uid || now.st_gid != old.st_gid)
    checkSystemCall(fchown(descriptor, old.st_uid, old.st_gid) == 0);
  checkSystemCall(fchmod(descriptor, old.st_mode & ALLPERMS) == 0);
}

void renameDraft(int draft, const OutputPlace& place) {
  if (place.old) adoptOwnerAndMode(draft, *place.old);
  std::string handle = fmt::format("/proc/self/fd/{}", draft);
  std::string name = createUnderFreshName(place.folder(), [&](const char* fresh) {
    return linkat(AT_FDCWD, handle.c_str(), AT_FDCWD, fresh, AT_SYMLINK_FOLLOW) == 0;
  });
  auto cleanUp = llvm::make_scope_exit([&] {
    if (!name.empty()) unlink(name.c_str());
  });
  if (name.empty()) {  // Only a draft from O_TMPFILE can be given a name.
    OwnedDescriptor copy(openFreshFile(place.folder(), place.old ? privateFileMode : newFileMode, name));
    copyFileBytes(draft, copy.get(), 0, statusOfDescriptor(draft).st_size);
    if (place.old) adoptOwnerAndMode(copy.get(), *place.old);
    checkSystemCall(fsync(copy.get()) == 0);
  }
  checkSystemCall(std::rename(name.c_str(), place.path.c_str()) == 0);
  cleanUp.release();
}

// The part beyond the old end goes first, so that a full disk shows while the old text can still be kept.
void copyDraftInPlace(int draft, const OutputPlace& place) {
  OwnedDescriptor file(::open(place.path.c_str(), O_WRONLY | O_CLOEXEC));
  off_t oldSize = statusOfDescriptor(file.get()).st_size;
  off_t newSize = statusOfDescriptor(draft).st_size;
  try {
    copyFileBytes(draft, file.get(), oldSize, newSize);
    checkSystemCall(fsync(file.get()) == 0);
  } catch (const WriteFailure&) {
    checkSystemCall(ftruncate(file.get(), oldSize) == 0);
    throw;
  }
  copyFileBytes(draft, file.get(), 0, std::min(oldSize, newSize));
  checkSystemCall(ftruncate(file.get(), newSize) == 0 && fsync(file.get()) == 0);
}

void publishDraft(int draft, const OutputPlace& place) {
  HeldSignals held;
  if (!place.old) return renameDraft(draft, place);
  if (place.old->st_nlink > 1 || hasExtendedAttributes(place.path)) return copyDraftInPlace(draft, place);
  try {
    renameDraft(draft, place);
  } catch (const WriteFailure&) {
    // The file is someone else's or a mount point, or its folder is read-only.
    copyDraftInPlace(draft, place);
  }
}

[[noreturn]] void failToWriteOutput(const std::string& path, const WriteFailure& failure) {
  fail(Problem::Usage, {}, fmt::format("cannot write '{}': {}", path, failure.code().message()));
}

}  // namespace

void replaceFile(const std::string& path, llvm::function_ref<void(std::ostream&)> write,
                 llvm::function_ref<void()> lastCheck) {
  try {
    OutputPlace place = locateOutput(path);
    switch (place.kind) {
      case OutputPlace::Kind::Descriptor: return streamToDescriptor(place.descriptor, write);
      case OutputPlace::Kind::Stream: {
        OwnedDescriptor stream(::open(path.c_str(), O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC));
        return streamToDescriptor(stream.get(), write);
      }
      case OutputPlace::Kind::File: {
        OwnedDescriptor draft(openDraft(place));
        streamToDescriptor(draft.get(), write);
        checkSystemCall(fsync(draft.get()) == 0);
        if (lastCheck) lastCheck();
        return publishDraft(draft.get(), place);
      }
    }
  } catch (const WriteFailure& failure) {
    failToWriteOutput(path, failure);
  }
}

void checkWritable(const std::string& path) {
  try {
    // A pipe is not opened: its reader would take the close for the end of the output.
    OutputPlace place = locateOutput(path);
    if (place.kind != OutputPlace::Kind::File) return;
    OwnedDescriptor draft(openDraft(place));
  } catch (const WriteFailure& failure) {
    failToWriteOutput(path, failure);
  }
}

}  // namespace sreo
