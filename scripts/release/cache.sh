# Sourced by the release and its tests. Each function prints a folder, which it fetches only once.

cache=${XDG_CACHE_HOME:-$HOME/.cache}/ngte

# cached NAME COMMAND...: the command fills the folder that is given as its last argument.
cached() (
  folder=$cache/$1
  shift
  mkdir -p "$cache"
  exec 9>"$folder.lock"
  flock 9
  if [ ! -d "$folder" ]; then
    rm -rf "$folder.part"
    mkdir "$folder.part"
    "$@" "$folder.part" >&2
    mv "$folder.part" "$folder"
  fi
  echo "$folder"
)

# node_folder ARCH VERSION: an official build, with its headers. The version may be a range.
node_folder() {
  package=node-linux-$1
  case $2 in
    *.*.*) version=$2 ;;
    *) version=$(npm view "$package@$2" version --json | grep -o '[0-9][0-9.]*' | sort -V | tail -n 1) ;;
  esac
  cached "$package-$version" unpack_package "$package@$version"
}

unpack_package() {
  archive=$(cd "$2" && npm pack --loglevel error "$1")
  tar -xzf "$2/$archive" -C "$2" --strip-components 1 --no-same-owner
  rm "$2/$archive"
}

debian_mirror() {
  mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)}
  echo "${mirror:?apt knows no Debian mirror. Run apt-get update, or set DEBIAN_MIRROR}"
}

# debian_root: a bare Debian 11, without Node.
debian_root() { cached debian-11 install_debian; }

install_debian() {
  mirror=$(debian_mirror)
  debootstrap --variant=minbase bullseye "$1" "$mirror" >/dev/null
}

# sysroot DEBIAN_ARCH: what the prebuilds are compiled against. The C and C++ libraries are Debian
# 11's, so that old systems can load them. zlib and libdeflate are Debian 12's, which are faster.
sysroot() { cached "sysroot-$1" fill_sysroot "$1"; }

fill_sysroot() {
  unpack_debs bullseye "$1" "$2" libc6 libc6-dev linux-libc-dev libgcc-s1 libgcc-10-dev \
    libstdc++6 libstdc++-10-dev gcc-10-base
  unpack_debs bookworm "$1" "$2" zlib1g-dev libdeflate-dev
  # An absolute link would lead to this machine's library.
  find "$2" -lname '/*' | while read -r link; do ln -sfr "$2$(readlink "$link")" "$link"; done
}

# unpack_debs SUITE DEBIAN_ARCH FOLDER PACKAGE...: with an apt state of its own, so it needs no root.
unpack_debs() (
  suite=$1 arch=$2 into=$3
  shift 3
  mirror=$(debian_mirror)
  state=$(mktemp -d)
  trap 'rm -rf "$state"' EXIT
  cd "$state"
  mkdir -p lists/partial
  echo "deb [arch=$arch signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" >sources.list
  private_apt() {
    apt-get -qq -o Dir::State="$state" -o Dir::State::status=/dev/null -o Dir::Cache="$state" \
      -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=- \
      -o APT::Architecture="$arch" -o APT::Architectures="$arch" -o Acquire::Languages=none \
      -o APT::Sandbox::User="$(id -un)" "$@"
  }
  private_apt update
  private_apt download "$@"
  for deb in *.deb; do dpkg-deb --extract "$deb" "$into"; done
)
