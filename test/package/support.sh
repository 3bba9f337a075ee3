# Sourced by the tests of the package and of the release, with $repo set.

. "$repo/scripts/release/cache.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
export npm_config_audit=false npm_config_fund=false npm_config_loglevel=error
host=$(node -p process.arch)

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# enter TITLE: starts a check, in a new folder.
enter() {
  echo "== $1"
  cd "$(mktemp -d "$work/XXXXXX")"
  chmod 755 .
  echo '{"private": true}' >package.json
  cp "$repo/test/package/smoke.mjs" "$repo/test/corpus/good/key-sha1-mode2/update.ngte" .
}

# says PATTERN COMMAND...: the command must succeed, and print something that matches.
says() {
  pattern=$1
  shift
  said=$("$@" 2>&1) || fail "$*: $said"
  echo "$said" | grep -E -- "$pattern" || fail "expected /$pattern/ from $*: $said"
}

# complains PATTERN COMMAND...: the command must exit with 1, and print one line that matches.
complains() {
  pattern=$1
  shift
  said=$("$@" 2>&1) && status=0 || status=$?
  [ $status = 1 ] && [ "$(echo "$said" | wc -l)" = 1 ] || fail "$* exited with $status: $said"
  echo "$said" | grep -Eq -- "$pattern" || fail "expected /$pattern/ from $*: $said"
}

# documented HEADING N: prints the Nth install command under that heading of docs/install.md.
documented() {
  awk -v heading="## $1" -v wanted="$2" '
    /^## / { is_under = $0 == heading }
    /^```/ { is_inside = is_under && $0 == "```sh install" && ++seen == wanted; next }
    is_inside { print; was_found = 1 }
    END { if (!was_found) print "echo docs/install.md lacks this command >&2; false" }
  ' "$repo/docs/install.md"
}

# try_commands FOLDER [RUNNER...]: reads a file of Free Pascal's, and one of its own.
try_commands() {
  commands=$1
  shift
  "$@" "$commands/ngte" verify update.ngte
  rm -f smoke.ngte*
  "$@" "$commands/filecrypt" 'fnm=smoke.mjs;spltsz=1'
  "$@" "$commands/ngte" decode smoke.ngte -o - | cmp - smoke.mjs
}

# Writes signer.key, signer.pem and openssl's signature of update.ngte, openssl.p7s.
make_signer() {
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=Updates \
    -addext basicConstraints=CA:false -addext keyUsage=digitalSignature \
    -addext extendedKeyUsage=codeSigning -keyout signer.key -out signer.pem 2>/dev/null
  openssl cms -sign -binary -in update.ngte -signer signer.pem -inkey signer.key -outform DER -out openssl.p7s
}

# try_signing FOLDER [RUNNER...]: `ngte` and openssl must accept each other's signatures.
try_signing() {
  commands=$1
  shift
  [ -f signer.key ] || make_signer
  rm -f update.ngte.p7s update.ngte.p7m
  "$@" "$commands/ngte" sign update.ngte --key signer.key --cert signer.pem
  says successful openssl cms -verify -binary -inform DER -in update.ngte.p7s -content update.ngte \
    -CAfile signer.pem -purpose any -out /dev/null >/dev/null
  "$@" "$commands/ngte" verify update.ngte --trust signer.pem --signature openssl.p7s
  if "$@" "$commands/ngte" verify smoke.ngte --trust signer.pem --signature openssl.p7s 2>/dev/null; then
    fail "the signature of another file was accepted"
  fi
}
